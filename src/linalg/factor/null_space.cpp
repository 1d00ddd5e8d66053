#include "linalg/factor/null_space.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/factor/pack.hpp"
#include "linalg/sparse/pivot_check.hpp"
#include "linalg/sparse/symmetric_rows.hpp"

namespace blocksdp {
namespace {

/// Covers dependent columns.
constexpr double least_gram_shift = 1e-13;

/// A row of F with so many entries would fill FᵀF, so a few such rows border it instead.
constexpr Index hub_entries = 64;
constexpr Index most_hubs = 32;

using EntryRun = std::span<const MatrixEntry>;

/// The runs of entries that share a row.
std::vector<EntryRun> runs_by_row(std::vector<MatrixEntry>& entries) {
  std::ranges::stable_sort(entries, {}, &MatrixEntry::row);
  std::vector<EntryRun> runs;
  for (auto first = entries.begin(); first != entries.end();) {
    const auto end =
        std::find_if(first, entries.end(), [&](auto e) { return e.row != first->row; });
    runs.emplace_back(first, end);
    first = end;
  }
  return runs;
}

/// [GᵀG + shift, Hᵀ; H, −I] for the hubs H of F and its other rows G. Empty if it is too full.
SparseRows bordered_gram(std::vector<MatrixEntry> entries, ConstSpan shifts) {
  const std::vector<EntryRun> rows = runs_by_row(entries);
  const auto is_long = [](EntryRun row) { return std::ssize(row) > hub_entries; };
  const bool has_border = std::ranges::count_if(rows, is_long) <= most_hubs;
  const std::size_t most_terms = 4'000'000 + 8 * entries.size();

  std::vector<MatrixEntry> triangle;
  Index order = 0;
  for (; order < std::ssize(shifts); ++order) triangle.push_back({order, order, shifts[order]});
  for (const EntryRun row : rows) {
    if (has_border && is_long(row)) {
      for (const MatrixEntry& entry : row) triangle.push_back({entry.column, order, entry.value});
      triangle.push_back({order, order, -1});
      ++order;
      continue;
    }
    if (triangle.size() + row.size() * row.size() / 2 > most_terms) return {};
    for (std::size_t a = 0; a < row.size(); ++a) {
      for (const MatrixEntry& b : row.subspan(a)) {
        triangle.push_back({row[a].column, b.column, row[a].value * b.value});
      }
    }
  }
  return symmetric_rows(MPI_COMM_SELF, order, std::move(triangle));
}

/// out = Fᵀx
BLOCKSDP_VECTORISED void gather_columns(const SparseRows& f, const double* x, Index width,
                                        double* out) {
  for (Index column = 0; column < f.count(); ++column, out += width) {
    const Index begin = f.starts[column];
    const Index end = f.starts[column + 1];
    if (width == 1) {
      double sum = 0;
      for (Index k = begin; k < end; ++k) sum += f.values[k] * x[f.positions[k]];
      *out = sum;
      continue;
    }
    for (Index c = 0; c < width; c += pack_width) {
      Pack sum{};
      for (Index k = begin; k < end; ++k)
        sum += f.values[k] * *packs_of(x + f.positions[k] * width + c);
      *packs_of(out + c) = sum;
    }
  }
}

/// x −= F·coefficients
BLOCKSDP_VECTORISED void subtract_columns(const SparseRows& f, const double* coefficients,
                                          Index width, double* x) {
  for (Index column = 0; column < f.count(); ++column, coefficients += width) {
    for (Index k = f.starts[column], end = f.starts[column + 1]; k < end; ++k) {
      const double value = f.values[k];
      double* row = x + f.positions[k] * width;
      if (width == 1) *row -= value * *coefficients;
      for (Index c = 0; c + pack_width <= width; c += pack_width) {
        *packs_of(row + c) -= value * *packs_of(coefficients + c);
      }
    }
  }
}

}  // namespace

NullSpace::NullSpace(const Communicator& comm, Index unknowns)
    : comm_(comm),
      right_side_(MPI_COMM_SELF, unknowns),
      solution_(MPI_COMM_SELF, unknowns),
      sums_(unknowns),
      solved_(unknowns) {}

std::unique_ptr<NullSpace> NullSpace::if_cheap(const Communicator& comm, const Partition& rows,
                                               const SparseRows& columns, double softness) {
  const SparseRows whole = whole_rows(comm, columns);
  if (whole.count() == 0) return nullptr;
  SparseRows own;
  Vector lengths;
  Vector shifts;
  std::vector<MatrixEntry> entries;
  for (Index column = 0; column < whole.count(); ++column) {
    const Index begin = whole.starts[column];
    const auto values = ConstSpan(whole.values).subspan(begin, whole.starts[column + 1] - begin);
    lengths.push_back(std::sqrt(local_dot(values, values)));
    shifts.push_back(std::max(least_gram_shift, softness / square(lengths.back())));
    for (Index k = 0; k < std::ssize(values); ++k) {
      const Index row = whole.positions[begin + k];
      entries.push_back({row, column, values[k] / lengths.back()});
      if (row >= rows.begin() && row < rows.end())
        own.add(row - rows.begin(), entries.back().value);
    }
    own.end_row();
  }
  const SparseRows gram = bordered_gram(std::move(entries), shifts);
  if (gram.count() == 0) return nullptr;

  std::unique_ptr<NullSpace> space(new NullSpace(comm, gram.count()));
  space->own_entries_ = std::move(own);
  space->lengths_ = std::move(lengths);
  space->extent_ = 2 * whole.nonzeros() + 4 * gram.nonzeros();
  space->factor(gram);
  return space;
}

/// The matrix is quasi-definite, so LDLᵀ needs no pivoting.
void NullSpace::factor(const SparseRows& gram) {
  const OwnedMat matrix = make_symmetric_matrix(MPI_COMM_SELF, gram);
  Owned<IS, ISDestroy> order;
  Owned<IS, ISDestroy> column_order;
  check_petsc(MatGetOrdering(matrix, MATORDERINGND, order.out(), column_order.out()));
  MatFactorInfo info;
  check_petsc(MatFactorInfoInitialize(&info));
  info.fill = 2;
  check_petsc(MatGetFactor(matrix, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY, factor_.out()));
  check_petsc(MatCholeskyFactorSymbolic(factor_, matrix, order, &info));
  check_petsc(MatCholeskyFactorNumeric(factor_, matrix, &info));
}

void NullSpace::find_coefficients(ConstSpan x, Index width) const {
  const Index count = own_entries_.count();
  coefficients_.resize(count * width);
  gather_columns(own_entries_, x.data(), width, coefficients_.data());
  comm_.sum_each(coefficients_);
  for (Index c = 0; c < width; ++c) {
    for (Index k = 0; k < count; ++k) sums_[k] = coefficients_[k * width + c];
    if (std::ranges::all_of(sums_, [](double sum) { return sum == 0; })) continue;
    check_petsc(MatSolve(factor_, right_side_.over(sums_), solution_.over(solved_)));
    for (Index k = 0; k < count; ++k) coefficients_[k * width + c] = solved_[k];
  }
}

void NullSpace::project(Span x, Index width) const {
  find_coefficients(x, width);
  subtract_columns(own_entries_, coefficients_.data(), width, x.data());
}

double NullSpace::squared_coefficients(ConstSpan x, Index width) const {
  find_coefficients(x, width);
  double sum = 0;
  for (Index k = 0; k < std::ssize(coefficients_); ++k) {
    sum += square(coefficients_[k] / lengths_[k / width]);
  }
  return comm_.max(sum);
}

}  // namespace blocksdp
