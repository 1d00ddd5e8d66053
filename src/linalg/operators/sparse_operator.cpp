#include "linalg/operators/sparse_operator.hpp"

#include <fmt/format.h>

#include <limits>

#include "blocksdp/error.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

Vector lengths_of_columns(Mat sequential) {
  PetscInt count = 0;
  check_petsc(MatGetSize(sequential, nullptr, &count));
  Vector lengths(count);
  for_each_row(sequential, [&](Index /*row*/, auto columns, ConstSpan /*values*/) {
    for (const PetscInt column : columns) ++lengths[column];
  });
  return lengths;
}

}  // namespace

SparseOperator::SparseOperator(const SparseRows& rows, const PointLayout& layout,
                               const Factor& factor, PhaseClock& phases)
    : comm_(layout.comm()),
      local_rows_(rows.count()),
      local_columns_(layout.local_length()),
      local_nonzeros_(rows.nonzeros()),
      nonzeros_(comm_.sum(local_nonzeros_)),
      phases_(phases),
      row_vector_(comm_, local_rows_),
      point_(comm_, local_columns_) {
  if (const Index most = comm_.max(rows.nonzeros()); most > std::numeric_limits<PetscInt>::max()) {
    throw InputError(fmt::format(
        "a rank would hold {} nonzeros, more than this PETSc indexes; use more ranks or a 64-bit "
        "PETSc",
        most));
  }
  allocate(rows, layout);
  fill(rows, layout, factor);
}

void SparseOperator::allocate(const SparseRows& rows, const PointLayout& layout) {
  std::vector<PetscInt> near(rows.count());
  std::vector<PetscInt> far(rows.count());
  const auto is_near = [&](Index position) {
    if (comm_.size() == 1) return true;
    const Index column = layout.index(layout.packing().place(position));
    return column >= layout.partition().begin() && column < layout.partition().end();
  };
  for (Index row = 0; row < rows.count(); ++row) {
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      ++(is_near(rows.positions[k]) ? near : far)[row];
    }
  }
  check_petsc(MatCreate(comm_.handle(), matrix_.out()));
  check_petsc(MatSetSizes(matrix_, static_cast<PetscInt>(local_rows_),
                          static_cast<PetscInt>(local_columns_), PETSC_DETERMINE, PETSC_DETERMINE));
  check_petsc(MatSetType(matrix_, MATAIJ));
  check_petsc(MatXAIJSetPreallocation(matrix_, 1, near.data(), far.data(), nullptr, nullptr));
  check_petsc(MatSetOption(matrix_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  check_petsc(MatSetOption(matrix_, MAT_USE_INODES, PETSC_FALSE));
}

void SparseOperator::fill(const SparseRows& rows, const PointLayout& layout, const Factor& factor) {
  const Index first_row = comm_.sum_before(local_rows_);
  std::vector<std::pair<PetscInt, double>> entries;
  std::vector<PetscInt> columns;
  Vector values;
  for (Index row = 0; row < rows.count(); ++row) {
    entries.clear();
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      const Place place = layout.packing().place(rows.positions[k]);
      entries.emplace_back(static_cast<PetscInt>(layout.index(place)),
                           rows.values[k] * internal_factor(place) * factor(row, place));
    }
    // PETSc inserts a long unsorted row in quadratic time.
    if (!std::ranges::is_sorted(entries)) std::ranges::sort(entries);
    columns.clear();
    values.clear();
    for (const auto& [column, value] : entries) {
      columns.push_back(column);
      values.push_back(value);
    }
    const auto global_row = static_cast<PetscInt>(first_row + row);
    check_petsc(MatSetValues(matrix_, 1, &global_row, static_cast<PetscInt>(columns.size()),
                             columns.data(), values.data(), INSERT_VALUES));
  }
  check_petsc(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
}

void SparseOperator::apply(ConstSpan x, Span y) const {
  const auto timer = phases_.time("products");
  check_petsc(MatMult(matrix_, point_.over(x), row_vector_.over(y)));
}

void SparseOperator::add_adjoint(ConstSpan y, Span x) const {
  const auto timer = phases_.time("products");
  const VecShell::Loan sum = point_.over(x);
  check_petsc(MatMultTransposeAdd(matrix_, row_vector_.over(y), sum, sum));
}

Vector SparseOperator::column_lengths() const {
  if (comm_.size() == 1) return lengths_of_columns(matrix_);
  Mat near = nullptr;
  Mat far = nullptr;
  const PetscInt* far_columns = nullptr;
  check_petsc(MatMPIAIJGetSeqAIJ(matrix_, &near, &far, &far_columns));
  Vector lengths = lengths_of_columns(near);
  const Vector far_lengths = lengths_of_columns(far);
  accumulate(comm_, lengths, std::vector<Index>(far_columns, far_columns + far_lengths.size()),
             far_lengths);
  return lengths;
}

OwnedMat SparseOperator::transpose() const {
  OwnedMat adjoint;
  check_petsc(MatTranspose(matrix_, MAT_INITIAL_MATRIX, adjoint.out()));
  return adjoint;
}

}  // namespace blocksdp
