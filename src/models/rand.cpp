#include <algorithm>
#include <cmath>
#include <numeric>

#include "blocksdp/models.hpp"
#include "linalg/dense/fortran.hpp"
#include "models/parameter.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "parallel/partition.hpp"
#include "parallel/random.hpp"
#include "problem/products.hpp"

namespace blocksdp {
namespace {

enum RandStream : std::uint64_t { row_stream, multiplier_stream, primal_stream, dual_stream };

/// A normal variate on a grid so coarse that sums of products are exact in any order, which keeps
/// the problem independent of the BLAS and of the rank count.
double gridded_normal(Random& random) { return std::round(random.normal() * 0x1p16) * 0x1p-16; }

/// Diag(1 + 10·uniform) + GGᵀ/n. Rows of G are drawn again whenever needed, and never all held.
class InteriorPoint {
 public:
  InteriorPoint(const RandModel& model, RandStream stream)
      : seed_(model.seed), stream_(stream), order_(model.order), rank_((model.order + 3) / 4) {}

  /// This rank's piece of the packed entries.
  [[nodiscard]] std::vector<double> piece(const Partition& partition) const {
    std::vector<double> entries(partition.length());
    if (entries.empty()) return entries;
    const Packing packing({{BlockKind::psd, order_}});
    const Index last = packing.place(partition.end() - 1).j + 1;
    for (Index j = packing.place(partition.begin()).j; j < last; j += panel_width) {
      const Panel columns = panel(j, std::min(j + panel_width, last));
      for (Index i = 0; i < columns.end; i += tile_height) {
        fill_tile(panel(i, std::min(i + tile_height, columns.end)), columns, partition, entries);
      }
    }
    return entries;
  }

 private:
  static constexpr Index panel_width = 768;
  static constexpr Index tile_height = 128;

  /// Rows [begin, end) of G, with their terms of the diagonal.
  struct Panel {
    Index begin;
    Index end;
    std::vector<double> factor;
    std::vector<double> diagonal;
  };

  [[nodiscard]] Panel panel(Index begin, Index end) const {
    Panel rows{begin, end};
    rows.factor.reserve((end - begin) * rank_);
    for (Index row = begin; row < end; ++row) {
      Random random(seed_, stream_, row);
      rows.diagonal.push_back(random.uniform(1, 11));
      for (Index k = 0; k < rank_; ++k) rows.factor.push_back(gridded_normal(random));
    }
    return rows;
  }

  void fill_tile(const Panel& rows, const Panel& columns, const Partition& partition,
                 std::vector<double>& entries) const {
    const auto height = static_cast<int>(rows.end - rows.begin);
    const auto width = static_cast<int>(columns.end - columns.begin);
    const auto depth = static_cast<int>(rank_);
    const double one = 1;
    const double zero = 0;
    std::vector<double> tile(Index{height} * width);
    fortran::gemm<double>("T", "N", &height, &width, &depth, &one, rows.factor.data(), &depth,
                          columns.factor.data(), &depth, &zero, tile.data(), &height, 1, 1);

    for (Index j = columns.begin; j < columns.end; ++j) {
      for (Index i = rows.begin; i < std::min(rows.end, j + 1); ++i) {
        const Index at = packed_position(i, j) - partition.begin();
        if (at < 0 || at >= partition.length()) continue;
        const double product = tile[(j - columns.begin) * height + i - rows.begin];
        entries[at] = product / static_cast<double>(order_);
        if (i == j) entries[at] += rows.diagonal[i - rows.begin];
      }
    }
  }

  std::uint64_t seed_;
  RandStream stream_;
  Index order_;
  Index rank_;
};

SparseRows rand_rows(const RandModel& model, const Partition& rows) {
  SparseRows a;
  a.positions.reserve(rows.length() * triangle_size(model.support - 1));
  a.values.reserve(a.positions.capacity());
  std::vector<Index> indices;
  for (Index row = rows.begin(); row < rows.end(); ++row) {
    Random random(model.seed, row_stream, row);
    indices.clear();
    while (std::ssize(indices) < model.support) {
      const Index index = random.below(model.order);
      const auto place = std::ranges::lower_bound(indices, index);
      if (place == indices.end() || *place != index) indices.insert(place, index);
    }
    for (Index j = 1; j < model.support; ++j) {
      for (Index i = 0; i < j; ++i) {
        const auto value = static_cast<double>(random.below(201) - 100);
        if (value != 0) a.add(packed_position(indices[i], indices[j]), value);
      }
    }
    a.end_row();
  }
  return a;
}

/// A(X₀).
Vector rand_right_side(const RandModel& model, const Problem& problem, const Partition& positions) {
  const Vector x = weighted(problem.comm, Packing(problem.blocks),
                            InteriorPoint(model, primal_stream).piece(positions));
  return multiply_rows(problem.comm, problem.a, x);
}

/// A*y₀ + Z₀.
SparseVector rand_objective(const RandModel& model, const Problem& problem, const Partition& rows,
                            const Partition& positions) {
  Vector y;
  for (Index row = rows.begin(); row < rows.end(); ++row) {
    Random random(model.seed, multiplier_stream, row);
    y.push_back(gridded_normal(random));
  }
  SparseVector c{.values = apply_constraints_adjoint(problem, y, positions.length())};
  add_multiple(c.values, 1, InteriorPoint(model, dual_stream).piece(positions));
  c.positions.resize(c.values.size());
  std::iota(c.positions.begin(), c.positions.end(), positions.begin());
  return c;
}

}  // namespace

Problem generate(const RandModel& model, MPI_Comm comm) {
  require_between("the order n", model.order, 2, Index{1} << 20);
  require_between("the row count m", model.rows, 0, Index{1} << 40);
  require_between("the support p", model.support, 2, std::min(model.order, Index{1} << 11));
  const auto m = static_cast<double>(model.rows);
  require_room(comm, {m, m * static_cast<double>(triangle_size(model.support - 1)),
                      static_cast<double>(triangle_size(model.order))});

  Problem problem{.comm = comm, .blocks = {{BlockKind::psd, model.order}}};
  const Partition positions = Partition::even(comm, triangle_size(model.order));
  const Partition rows = Partition::even(comm, model.rows);
  collectively(comm, [&] { problem.a = rand_rows(model, rows); });
  problem.b = rand_right_side(model, problem, positions);
  problem.c = rand_objective(model, problem, rows, positions);
  return problem;
}

}  // namespace blocksdp
