#include "blocksdp/models/completion.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "models/parameter.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"
#include "parallel/random.hpp"

namespace blocksdp {
namespace {

constexpr Index most_visited_cells = Index{1} << 30;

void require_matrix_size(Index rows, Index columns) {
  require_between("the number of rows", rows, 1, 1'000'000);
  require_between("the number of columns", columns, 1, 1'000'000);
}

/// The entries of a LowRankMatrix.
class Product {
 public:
  Product(const LowRankMatrix& matrix, const Communicator& comm)
      : rows_(matrix.rows), rank_(matrix.rank) {
    require_matrix_size(matrix.rows, matrix.columns);
    require_between("the rank", rank_, 1, std::min(matrix.rows, matrix.columns));
    const Index entries = (matrix.rows + matrix.columns) * rank_;
    require_memory(comm, 8.0 * comm.size() * static_cast<double>(entries), "the random factors");
    factors_.resize(entries);
    Random random(matrix.seed);
    for (double& entry : factors_) entry = random.normal();
  }

  double operator()(Index i, Index j) const {
    const double* left = &factors_[i * rank_];
    return std::inner_product(left, left + rank_, &factors_[(rows_ + j) * rank_], 0.0);
  }

  [[nodiscard]] const std::vector<double>& factors() const { return factors_; }

 private:
  Index rows_;
  Index rank_;
  std::vector<double> factors_;  ///< L above R.
};

/// Selection sampling, which every rank repeats as far as its own rows.
template <class Observe>
void sample_cells(const LowRankMatrix& matrix, const Partition& rows, Index wanted,
                  Observe observe) {
  Random random(matrix.seed, 1);
  Index left = matrix.rows * matrix.columns;
  for (Index i = 0; i < rows.end(); ++i) {
    for (Index j = 0; j < matrix.columns; ++j) {
      if (random.below(left--) >= wanted) continue;
      --wanted;
      if (i >= rows.begin()) observe(i, j);
    }
  }
}

/// Floyd's sampling of an equal share in each row, which never visits the other cells.
template <class Observe>
void sample_rows(const LowRankMatrix& matrix, const Partition& rows, Index wanted,
                 Observe observe) {
  std::set<Index> chosen;
  for (Index i = rows.begin(); i < rows.end(); ++i) {
    Random random(matrix.seed, 2, i);
    const Index share = wanted / matrix.rows + (i < wanted % matrix.rows ? 1 : 0);
    for (Index j = matrix.columns - share; j < matrix.columns; ++j) {
      if (!chosen.insert(random.below(j + 1)).second) chosen.insert(j);
    }
    for (const Index j : chosen) observe(i, j);
    chosen.clear();
  }
}

}  // namespace

Problem generate(const CompletionModel& model, MPI_Comm comm) {
  require_matrix_size(model.rows, model.columns);
  const Communicator world(comm);
  const Index order = model.rows + model.columns;
  Problem problem{.comm = comm, .blocks = {{BlockKind::psd, order}}};
  const auto observe = [&](const MatrixEntry& entry) {
    require_between("an entry's row", entry.row, 0, model.rows - 1);
    require_between("an entry's column", entry.column, 0, model.columns - 1);
    problem.a.add(packed_position(entry.row, model.rows + entry.column), 0.5);
    problem.a.end_row();
    problem.b.push_back(entry.value);
  };
  collectively(world, [&] { std::ranges::for_each(model.observed, observe); });
  if (world.all(model.observed.empty())) throw InputError("no entry of the matrix is observed");

  // Only the constraints show where the rows end and the columns begin. A row or column with no
  // observation completes to zeros, so fixing one of them changes nothing else.
  const auto is_seen = [&](auto member, Index index) {
    return world.any(std::ranges::find(model.observed, index, member) != model.observed.end());
  };
  const bool shows_shape =
      is_seen(&MatrixEntry::row, model.rows - 1) && is_seen(&MatrixEntry::column, 0);
  if (!shows_shape && world.rank() == world.size() - 1) observe({model.rows - 1, 0, 0});

  const Partition range = Partition::even(world, order);
  for (Index i = range.begin(); i < range.end(); ++i) problem.c.add(packed_position(i, i), 1);
  return problem;
}

DenseRows entries_of(const LowRankMatrix& matrix, MPI_Comm comm) {
  const Product product(matrix, comm);
  require_memory(comm, 8 * static_cast<double>(matrix.rows * matrix.columns), "the whole matrix");
  const Partition range = Partition::even(comm, matrix.rows);
  DenseRows entries{.columns = matrix.columns};
  for (Index i = range.begin(); i < range.end(); ++i) {
    for (Index j = 0; j < matrix.columns; ++j) entries.values.push_back(product(i, j));
  }
  return entries;
}

DenseRows factors_of(const LowRankMatrix& matrix, MPI_Comm comm) {
  const Product product(matrix, comm);
  const Partition range = Partition::even(comm, matrix.rows + matrix.columns);
  const auto first = product.factors().begin();
  return {matrix.rank, {first + range.begin() * matrix.rank, first + range.end() * matrix.rank}};
}

CompletionModel sample(const LowRankMatrix& matrix, double freedom_ratio, MPI_Comm comm) {
  const Product product(matrix, comm);
  const auto freedom =
      static_cast<double>(matrix.rank * (matrix.rows + matrix.columns - matrix.rank));
  const Index cells = matrix.rows * matrix.columns;
  const double count = std::floor(freedom / freedom_ratio + 1e-6);
  if (!(freedom_ratio <= 1 && count >= 1 && count <= static_cast<double>(cells))) {
    throw InputError(fmt::format("FR is {}, but for this size and rank must be from {:.4g} to 1",
                                 freedom_ratio, freedom / static_cast<double>(cells)));
  }

  // The observations are held beside the rows that they become.
  require_room(comm, {count, 2 * count});

  const Partition range = Partition::even(comm, matrix.rows);
  CompletionModel model{matrix.rows, matrix.columns};
  const auto observe = [&](Index i, Index j) { model.observed.push_back({i, j, product(i, j)}); };
  if (cells <= most_visited_cells) {
    sample_cells(matrix, range, static_cast<Index>(count), observe);
  } else {
    sample_rows(matrix, range, static_cast<Index>(count), observe);
  }
  return model;
}

}  // namespace blocksdp
