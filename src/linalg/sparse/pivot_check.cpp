#include "linalg/sparse/pivot_check.hpp"

#include <optional>

#include "linalg/dense/dense_cholesky.hpp"

namespace blocksdp {
namespace {

constexpr Index most_factor_entries = 8'000'000;
constexpr Index least_dense_order = 50;

std::vector<Index> indices_of(IS set) {
  PetscInt count = 0;
  const PetscInt* first = nullptr;
  check_petsc(ISGetLocalSize(set, &count));
  check_petsc(ISGetIndices(set, &first));
  std::vector<Index> indices(first, first + count);
  check_petsc(ISRestoreIndices(set, &first));
  return indices;
}

/// The entries of the factor, by walking the elimination tree; or nothing once it is too dear.
/// PETSc's own symbolic step would allocate the factor first.
std::optional<Index> count_entries(const SparseRows& rows, const std::vector<Index>& order,
                                   double operations) {
  const Index n = rows.count();
  std::vector<Index> place(n);
  for (Index i = 0; i < n; ++i) place[order[i]] = i;
  std::vector<Index> parent(n, -1);
  std::vector<Index> reached_by(n, -1);
  std::vector<Index> column_length(n);
  Index entries = n;
  for (Index i = 0; i < n; ++i) {
    for (Index k = rows.starts[order[i]]; k < rows.starts[order[i] + 1]; ++k) {
      for (Index j = place[rows.positions[k]]; j < i && reached_by[j] != i; j = parent[j]) {
        reached_by[j] = i;
        if (parent[j] < 0) parent[j] = i;
        operations -= 2 * static_cast<double>(++column_length[j]);
        ++entries;
      }
    }
    if (operations < 0 || entries > most_factor_entries) return std::nullopt;
  }
  return entries;
}

MatFactorInfo unshifted_pivots() {
  MatFactorInfo info;
  check_petsc(MatFactorInfoInitialize(&info));
  info.shifttype = MAT_SHIFT_NONE;
  return info;
}

}  // namespace

OwnedMat make_symmetric_matrix(const Communicator& comm, const SparseRows& rows) {
  const PetscInt order = to_petsc_int(comm.sum(rows.count()), "the order of the block");
  to_petsc_int(comm.max(rows.nonzeros()), "one rank's number of nonzeros");
  const auto count = static_cast<PetscInt>(rows.count());
  const std::vector<PetscInt> starts(rows.starts.begin(), rows.starts.end());
  const std::vector<PetscInt> columns(rows.positions.begin(), rows.positions.end());
  OwnedMat matrix;
  check_petsc(MatCreate(comm.handle(), matrix.out()));
  check_petsc(MatSetSizes(matrix, count, count, order, order));
  check_petsc(MatSetType(matrix, MATAIJ));
  check_petsc(
      MatSeqAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), rows.values.data()));
  check_petsc(
      MatMPIAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), rows.values.data()));
  check_petsc(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  check_petsc(MatSetOption(matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  return matrix;
}

std::unique_ptr<PivotCheck> PivotCheck::if_cheap(const SparseRows& rows, double operations) {
  auto check = std::make_unique<PivotCheck>();
  if (const Index n = rows.count(); n >= least_dense_order && 4 * rows.nonzeros() >= n * n) {
    check->dense_.resize(n * n);
    for (Index i = 0; i < n; ++i) {
      for (Index k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
        check->dense_[i * n + rows.positions[k]] = rows.values[k];
      }
    }
    return check;
  }
  check->matrix_ = make_symmetric_matrix(MPI_COMM_SELF, rows);
  Owned<IS, ISDestroy> order;
  Owned<IS, ISDestroy> column_order;
  check_petsc(MatGetOrdering(check->matrix_, MATORDERINGND, order.out(), column_order.out()));
  const std::optional<Index> entries = count_entries(rows, indices_of(order), operations);
  if (!entries) return nullptr;

  MatFactorInfo info = unshifted_pivots();
  info.fill = 1 + 2 * static_cast<double>(*entries) / static_cast<double>(rows.nonzeros());
  check_petsc(
      MatGetFactor(check->matrix_, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY, check->factor_.out()));
  check_petsc(MatCholeskyFactorSymbolic(check->factor_, check->matrix_, order, &info));
  return check;
}

bool PivotCheck::passes_dense(ConstSpan diagonal) const {
  const Index n = std::ssize(diagonal);
  Vector matrix = dense_;
  for (Index i = 0; i < n; ++i) matrix[i * n + i] = diagonal[i];
  return factor_cholesky(matrix, n);
}

bool PivotCheck::passes(ConstSpan diagonal) {
  return dense_.empty() ? count_not_positive(diagonal) == 0 : passes_dense(diagonal);
}

std::optional<Index> PivotCheck::count_not_positive(ConstSpan diagonal) {
  if (!dense_.empty()) return std::nullopt;
  const VecShell shell(MPI_COMM_SELF, std::ssize(diagonal));
  check_petsc(MatDiagonalSet(matrix_, shell.over(diagonal), INSERT_VALUES));
  const MatFactorInfo info = unshifted_pivots();
  check_petsc(MatFactorClearError(factor_));
  check_petsc(MatCholeskyFactorNumeric(factor_, matrix_, &info));
  MatFactorError outcome = MAT_FACTOR_NOERROR;
  check_petsc(MatFactorGetError(factor_, &outcome));
  if (outcome != MAT_FACTOR_NOERROR) return std::nullopt;
  PetscInt negative = 0;
  PetscInt zero = 0;
  PetscInt positive = 0;
  check_petsc(MatGetInertia(factor_, &negative, &zero, &positive));
  return std::ssize(diagonal) - positive;
}

}  // namespace blocksdp
