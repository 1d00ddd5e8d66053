#include "methods/interior_point/cones/pattern_factor.hpp"

#include <cstring>
#include <numeric>

#include "linalg/dense/triangular.hpp"
#include "linalg/dense/whole_copies.hpp"
#include "linalg/sparse/sparse_cholesky.hpp"
#include "linalg/work.hpp"

namespace blocksdp::interior {
namespace {

constexpr double least_factored_order = 150;

/// So many rows of W are solved at once, and stay in the second-level cache.
constexpr Index strip_rows = 16;

/// One column of such a strip. Four vectors keep the arithmetic units busy.
struct alignas(64) StripColumn {
  using Lanes [[gnu::vector_size(32)]] = double;
  Lanes a, b, c, d;

  [[gnu::always_inline]] void operator-=(const StripColumn& other) {
    *this = {a - other.a, b - other.b, c - other.c, d - other.d};
  }
  [[gnu::always_inline]] StripColumn operator*(double factor) const {
    return {factor * a, factor * b, factor * c, factor * d};
  }
};

template <class Entry>
BLOCKSDP_VECTORISED void substitute(std::span<const int> pivots, const SparseRows& lines,
                                    ConstSpan inverse_pivots, Entry* v) {
  for (std::size_t line = 0; line < pivots.size(); ++line) {
    Entry sum = v[pivots[line]];
    for (Index k = lines.starts[line], end = lines.starts[line + 1]; k < end; ++k) {
      sum -= v[lines.positions[k]] * lines.values[k];
    }
    v[pivots[line]] = sum * inverse_pivots[pivots[line]];
  }
}

/// A matrix with the pattern's entries.
OwnedMat matrix_of(const BlockPattern& pattern) {
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns;
  pattern.for_each([&](Index i, Index j) {
    rows.push_back(static_cast<PetscInt>(i));
    columns.push_back(static_cast<PetscInt>(j));
  });
  const auto order = static_cast<PetscInt>(pattern.order());
  OwnedMat matrix;
  check_petsc(MatCreate(MPI_COMM_SELF, matrix.out()));
  check_petsc(MatSetSizes(matrix, order, order, order, order));
  check_petsc(MatSetType(matrix, MATSEQAIJ));
  check_petsc(MatSetPreallocationCOO(matrix, std::ssize(rows), rows.data(), columns.data()));
  check_petsc(MatSetValuesCOO(matrix, Vector(rows.size(), 1).data(), INSERT_VALUES));
  return matrix;
}

std::vector<int> minimum_degree_order(Mat matrix, Index count) {
  Owned<IS, ISDestroy> rows;
  Owned<IS, ISDestroy> columns;
  check_petsc(MatGetOrdering(matrix, MATORDERINGAMD, rows.out(), columns.out()));
  const PetscInt* indices = nullptr;
  check_petsc(ISGetIndices(rows, &indices));
  std::vector<int> order(indices, indices + count);
  check_petsc(ISRestoreIndices(rows, &indices));
  return order;
}

/// U's nonzeros, by walking the elimination tree from each entry of the permuted pattern.
double count_fill(const BlockPattern& pattern, const std::vector<int>& places) {
  std::vector<std::vector<int>> above(places.size());
  pattern.for_each([&](Index i, Index j) {
    if (places[i] < places[j]) above[places[j]].push_back(places[i]);
  });
  std::vector<int> parents(places.size(), -1);
  std::vector<int> visitors(places.size());
  auto count = static_cast<double>(places.size());
  for (int j = 0; j < std::ssize(places); ++j) {
    visitors[j] = j;
    for (int i : above[j]) {
      for (; visitors[i] != j; i = parents[i], ++count) {
        if (parents[i] < 0) parents[i] = j;
        visitors[i] = j;
      }
    }
  }
  return count;
}

}  // namespace

double PatternFactor::work(double order, double nonzeros) {
  return 12 * order * nonzeros + work::stream(2 * order * order);
}

bool PatternFactor::pays(double order, double nonzeros) {
  return order >= least_factored_order &&
         work(order, nonzeros) < work::product(order, order, order) / 1.5;
}

std::optional<PatternFactor> PatternFactor::if_sparse(const BlockPattern& pattern) {
  const auto order = static_cast<double>(pattern.order());
  // The ordering comes with CHOLMOD.
  if (!pays(order, 0) || !SparseCholesky::is_available(1)) return std::nullopt;
  PatternFactor factor;
  factor.order_ = minimum_degree_order(matrix_of(pattern), pattern.order());
  factor.places_.resize(pattern.order());
  for (int k = 0; k < pattern.order(); ++k) factor.places_[factor.order_[k]] = k;
  factor.predicted_nonzeros_ = count_fill(pattern, factor.places_);
  if (!pays(order, factor.predicted_nonzeros_)) return std::nullopt;
  factor.forward_.pivots = factor.order_;
  factor.backward_.pivots.assign(factor.order_.rbegin(), factor.order_.rend());
  return factor;
}

bool PatternFactor::factor(const BlockPattern& pattern, ConstSpan z, DenseMatrix<double>& scratch) {
  // LAPACK's dense factor keeps the zeros exact, and is a small part of a step's work.
  const Index n = pattern.order();
  scratch.reshape(lone_grid(), n, n);
  for (Index j = 0; j < n; ++j) std::fill_n(scratch.column(j), j + 1, 0);
  pattern.for_each([&](Index i, Index j) {
    if (places_[i] <= places_[j]) scratch.column(places_[j])[places_[i]] = entry_of(z, i, j);
  });
  if (!factor_cholesky(scratch)) return false;

  SparseRows& columns = forward_.lines = {};
  SparseRows& rows = backward_.lines = {};
  rows.starts.resize(n + 1);
  inverse_pivots_.resize(n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) {
      if (scratch.column(j)[i] == 0) continue;
      columns.add(order_[i], scratch.column(j)[i]);
      ++rows.starts[n - i];
    }
    columns.end_row();
    inverse_pivots_[order_[j]] = 1 / scratch.column(j)[j];
  }
  std::partial_sum(rows.starts.begin(), rows.starts.end(), rows.starts.begin());
  rows.positions.resize(columns.nonzeros());
  rows.values.resize(columns.nonzeros());
  std::vector<Index> next = rows.starts;
  for (Index j = 0; j < n; ++j) {
    for (Index k = columns.starts[j]; k < columns.starts[j + 1]; ++k) {
      const Index slot = next[n - 1 - places_[columns.positions[k]]]++;
      rows.positions[slot] = order_[j];
      rows.values[slot] = columns.values[k];
    }
  }
  return true;
}

void PatternFactor::divide(DenseMatrix<double>& w) const {
  std::vector<StripColumn> strip(w.columns());
  for (Index first = 0; first < w.rows(); first += strip_rows) {
    const std::size_t bytes = std::min(strip_rows, w.rows() - first) * sizeof(double);
    for (Index j = 0; j < w.columns(); ++j) std::memcpy(&strip[j], w.column(j) + first, bytes);
    substitute(forward_.pivots, forward_.lines, inverse_pivots_, strip.data());
    substitute(backward_.pivots, backward_.lines, inverse_pivots_, strip.data());
    for (Index j = 0; j < w.columns(); ++j) std::memcpy(w.column(j) + first, &strip[j], bytes);
  }
}

void PatternFactor::solve_factor(Span v) const {
  substitute(backward_.pivots, backward_.lines, inverse_pivots_, v.data());
}

void PatternFactor::solve_transpose(Span v) const {
  substitute(forward_.pivots, forward_.lines, inverse_pivots_, v.data());
}

}  // namespace blocksdp::interior
