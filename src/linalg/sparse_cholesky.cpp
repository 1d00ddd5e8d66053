#include "linalg/sparse_cholesky.hpp"

#include <exception>
#include <new>

namespace blocksdp {
namespace {

Index local_order(Mat matrix) {
  PetscInt rows = 0;
  check_petsc(MatGetLocalSize(matrix, &rows, nullptr));
  return rows;
}

MatFactorInfo default_factor_info() {
  MatFactorInfo info;
  check_petsc(MatFactorInfoInitialize(&info));
  return info;
}

double analysed_nonzeros([[maybe_unused]] const Communicator& comm, Mat factor) {
#ifdef PETSC_HAVE_MUMPS
  if (comm.size() > 1) {
    PetscInt entries = 0;
    check_petsc(MatMumpsGetInfog(factor, 20, &entries));
    // MUMPS gives a large count as minus so many millions.
    return entries < 0 ? -1e6 * static_cast<double>(entries) : static_cast<double>(entries);
  }
#endif
  MatInfo info;
  check_petsc(MatGetInfo(factor, MAT_LOCAL, &info));
  return info.nz_used;
}

}  // namespace

bool SparseCholesky::is_available(int ranks) {
  constexpr bool has_cholmod = PetscDefined(HAVE_SUITESPARSE);
  constexpr bool has_mumps = PetscDefined(HAVE_MUMPS);
  return ranks == 1 ? has_cholmod : has_mumps;
}

SparseCholesky::SparseCholesky(const Communicator& comm, OwnedMat matrix)
    : comm_(comm),
      matrix_(std::move(matrix)),
      diagonal_(local_order(matrix_)),
      right_side_(comm, std::ssize(diagonal_)),
      solution_(comm, std::ssize(diagonal_)) {
  check_petsc(MatGetDiagonal(matrix_, solution_.over(diagonal_)));
  // An empty row has no diagonal entry yet, and the analysis must see one.
  check_petsc(MatSetOption(matrix_, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  check_petsc(MatShift(matrix_, 1));
  check_petsc(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));
  check_petsc(MatGetFactor(matrix_, comm.size() == 1 ? MATSOLVERCHOLMOD : MATSOLVERMUMPS,
                           MAT_FACTOR_CHOLESKY, factor_.out()));
  const MatFactorInfo info = default_factor_info();
  check_petsc(MatCholeskyFactorSymbolic(factor_, matrix_, nullptr, &info));
  predicted_nonzeros_ = analysed_nonzeros(comm, factor_);
}

SparseCholesky::~SparseCholesky() {
  // MUMPS communicates as it ends, and an exception may be this rank's alone: leak, do not hang.
  if (comm_.size() > 1 && std::uncaught_exceptions() > 0) {
    new (std::nothrow) OwnedMat(std::move(factor_));
  }
}

bool SparseCholesky::factor(double shift) {
  Vector shifted = diagonal_;
  for (double& entry : shifted) entry += shift;
  check_petsc(MatDiagonalSet(matrix_, solution_.over(shifted), INSERT_VALUES));
  check_petsc(MatFactorClearError(factor_));
  const MatFactorInfo info = default_factor_info();
  // CHOLMOD reports an indefinite matrix as an error, and MUMPS through the factor.
  const PetscErrorCode code = MatCholeskyFactorNumeric(factor_, matrix_, &info);
  if (code == PETSC_ERR_MAT_CH_ZRPVT) return false;
  check_petsc(code);
  MatFactorError outcome = MAT_FACTOR_NOERROR;
  check_petsc(MatFactorGetError(factor_, &outcome));
  return comm_.all(outcome == MAT_FACTOR_NOERROR);
}

void SparseCholesky::solve(ConstSpan right_side, Span solution) const {
  check_petsc(MatSolve(factor_, right_side_.over(right_side), solution_.over(solution)));
}

}  // namespace blocksdp
