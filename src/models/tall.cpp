#include <algorithm>
#include <array>
#include <numeric>

#include "blocksdp/models.hpp"
#include "models/parameter.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "parallel/partition.hpp"
#include "parallel/random.hpp"
#include "problem/rows.hpp"

// The problem is built around a complementary pair X*, Z* and t* = 1. One row in eight is tight
// there, and the others have slack. Rows are random but for an entry or so each, chosen so that
// the tight rows average to Z* and the others to a multiple of I. Equal multipliers on the tight
// rows are then optimal, and equal multipliers on all rows are strictly feasible. On the primal
// side, any X ≻ 0 is strictly feasible with a low enough t.

namespace blocksdp {
namespace {

enum TallStream : std::uint64_t { entry_stream, slack_stream, optimum_stream };

constexpr Index tight_period = 8;

/// X* and Z*: diagonal matrices of disjoint support, under one Householder reflection.
struct ComplementaryPair {
  explicit ComplementaryPair(const TallModel& model) {
    Random random(model.seed, optimum_stream);
    std::vector<double> v(model.order);
    std::vector<double> primal(model.order);
    std::vector<double> dual(model.order);
    for (Index i = 0; i < model.order; ++i) {
      v[i] = random.uniform(-1, 1);
      (i % 3 == 0 ? primal : dual)[i] = random.uniform(0.5, 1.5);
    }
    x = reflected(primal, v);
    z = reflected(dual, v);
  }

  /// H Diag(d) H with H = I − βvvᵀ, packed.
  static std::vector<double> reflected(const std::vector<double>& d, const std::vector<double>& v) {
    const double beta = 2 / std::inner_product(v.begin(), v.end(), v.begin(), 0.0);
    double vdv = 0;
    for (Index i = 0; i < std::ssize(v); ++i) vdv += d[i] * v[i] * v[i];
    std::vector<double> packed;
    for (Index j = 0; j < std::ssize(v); ++j) {
      for (Index i = 0; i <= j; ++i) {
        packed.push_back((i == j ? d[i] : 0) + beta * v[i] * v[j] * (beta * vdv - d[i] - d[j]));
      }
    }
    return packed;
  }

  std::vector<double> x;
  std::vector<double> z;
};

class TallBuilder {
 public:
  TallBuilder(const TallModel& model, const Communicator& comm)
      : model_(model),
        length_(triangle_size(model.order)),
        rows_(Partition::even(comm, model.rows)),
        tight_count_((model.rows + tight_period - 1) / tight_period),
        optimum_(model),
        weights_(length_, 2),
        last_row_at_(length_, -1) {
    for (Index i = 0; i < model.order; ++i) weights_[packed_position(i, i)] = 1;
    // Entries are multiples of 1/128, so these sums are exact in any order.
    for (std::vector<double>& sum : random_sums_) sum.resize(length_);
    for (Index row = rows_.begin(); row < rows_.end(); ++row) {
      std::vector<double>& sum = random_sums_[is_tight(row) ? 0 : 1];
      draw_entries(row, [&](Index position, double value) { sum[position] += value; });
    }
    for (std::vector<double>& sum : random_sums_) comm.sum_each(sum);
    std::ranges::fill(last_row_at_, -1);
  }

  void add_rows(SparseRows& a, std::vector<double>& b) {
    a.positions.reserve(rows_.length() * std::min(model_.row_nonzeros, length_ + 3));
    a.values.reserve(a.positions.capacity());
    for (Index row = rows_.begin(); row < rows_.end(); ++row) {
      double side =
          1 + (is_tight(row) ? 0 : Random(model_.seed, slack_stream, row).uniform(0.1, 1));
      const auto add = [&](Index position, double value) {
        a.add(position, value);
        side += weights_[position] * value * optimum_.x[position];
      };
      draw_entries(row, add);
      add_corrections(row, add);
      a.add(length_, 1);
      a.add(length_ + 1 + row, 1);
      a.end_row();
      b.push_back(side);
    }
    tidy(a);
  }

 private:
  static bool is_tight(Index row) { return row % tight_period == 0; }

  /// Floyd's sampling of distinct positions.
  template <class Add>
  void draw_entries(Index row, Add add) {
    Random random(model_.seed, entry_stream, row);
    for (Index top = length_ - std::min(model_.row_nonzeros - 3, length_); top < length_; ++top) {
      Index position = random.below(top + 1);
      if (last_row_at_[position] == row) position = top;
      last_row_at_[position] = row;
      const auto size = static_cast<double>(1 + random.below(128)) / 128;
      add(position, random.below(2) == 0 ? size : -size);
    }
  }

  /// The rows of a kind take the positions in turn, and share what is missing from their sum.
  template <class Add>
  void add_corrections(Index row, Add add) const {
    const bool tight = is_tight(row);
    const Index count = tight ? tight_count_ : model_.rows - tight_count_;
    const Index turn = tight ? row / tight_period : row - row / tight_period - 1;
    const double scale = static_cast<double>(count) / static_cast<double>(model_.order);
    for (Index position = turn % length_; position < length_; position += count) {
      const double identity = weights_[position] == 1 ? 1 : 0;
      const double wanted = scale * (tight ? optimum_.z[position] : identity);
      const Index sharers = std::max(Index{1}, (count - position + length_ - 1) / length_);
      add(position,
          (wanted - random_sums_[tight ? 0 : 1][position]) / static_cast<double>(sharers));
    }
  }

  TallModel model_;
  Index length_;
  Partition rows_;
  Index tight_count_;
  ComplementaryPair optimum_;
  std::vector<double> weights_;
  std::vector<Index> last_row_at_;
  std::array<std::vector<double>, 2> random_sums_;  ///< Of the tight rows, and of the others.
};

}  // namespace

Problem generate(const TallModel& model, MPI_Comm comm) {
  require_between("the order n", model.order, 1, 4096);
  require_between("the row count m", model.rows, 2, Index{1} << 36);
  require_between("the count of nonzeros in a row", model.row_nonzeros, 4, Index{1} << 24);
  const auto m = static_cast<double>(model.rows);
  const Index row_length = std::min(model.row_nonzeros, triangle_size(model.order) + 3);
  require_room(comm, {m, m * static_cast<double>(row_length)});

  Problem problem{
      .comm = comm,
      .blocks = {
          {BlockKind::psd, model.order}, {BlockKind::free, 1}, {BlockKind::nonneg, model.rows}}};
  TallBuilder builder(model, comm);
  collectively(comm, [&] { builder.add_rows(problem.a, problem.b); });
  if (Communicator(comm).is_root()) problem.c.add(triangle_size(model.order), -1);
  return problem;
}

}  // namespace blocksdp
