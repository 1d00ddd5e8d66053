#include "linalg/sparse/sparse_cholesky.hpp"

#include <algorithm>
#include <exception>
#include <new>

namespace blocksdp {
namespace {

Index local_order(Mat matrix) {
  PetscInt rows = 0;
  check_petsc(MatGetLocalSize(matrix, &rows, nullptr));
  return rows;
}

bool is_small(Mat matrix) {
  PetscInt order = 0;
  check_petsc(MatGetSize(matrix, &order, nullptr));
  MatInfo info;
  check_petsc(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  return order <= 10'000 && info.nz_used <= 1e6;
}

OwnedMat whole_copy(const Communicator& comm, Mat matrix) {
  OwnedMat copy;
  check_petsc(
      MatCreateRedundantMatrix(matrix, comm.size(), MPI_COMM_SELF, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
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

SparseCholesky::SparseCholesky(const Communicator& comm, OwnedMat matrix, Spread spread)
    : callers_(comm),
      comm_(spread == Spread::if_large && is_available(1) && is_small(matrix) ? MPI_COMM_SELF
                                                                              : comm),
      first_row_(comm.sum_before(local_order(matrix))),
      matrix_(comm_.size() < comm.size() ? whole_copy(comm, matrix) : std::move(matrix)),
      diagonal_(local_order(matrix_)),
      right_side_(comm_, std::ssize(diagonal_)),
      solution_(comm_, std::ssize(diagonal_)) {
  check_petsc(MatGetDiagonal(matrix_, solution_.over(diagonal_)));
  // An empty row has no diagonal entry yet, and the analysis must see one.
  check_petsc(MatSetOption(matrix_, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  check_petsc(MatShift(matrix_, 1));
  check_petsc(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));
  check_petsc(MatGetFactor(matrix_, comm_.size() == 1 ? MATSOLVERCHOLMOD : MATSOLVERMUMPS,
                           MAT_FACTOR_CHOLESKY, factor_.out()));
  const MatFactorInfo info = default_factor_info();
  check_petsc(MatCholeskyFactorSymbolic(factor_, matrix_, nullptr, &info));
  predicted_nonzeros_ = analysed_nonzeros(comm_, factor_);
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
  if (code != PETSC_ERR_MAT_CH_ZRPVT) check_petsc(code);
  MatFactorError outcome = MAT_FACTOR_NOERROR;
  check_petsc(MatFactorGetError(factor_, &outcome));
  return callers_.all(code == 0 && outcome == MAT_FACTOR_NOERROR);
}

void SparseCholesky::solve(ConstSpan right_side, Span solution) const {
  if (comm_.size() == callers_.size()) {
    return check_petsc(MatSolve(factor_, right_side_.over(right_side), solution_.over(solution)));
  }
  const Vector gathered = callers_.concatenate(Vector(right_side.begin(), right_side.end()));
  Vector whole(gathered.size());
  check_petsc(MatSolve(factor_, right_side_.over(gathered), solution_.over(whole)));
  std::copy_n(whole.begin() + first_row_, solution.size(), solution.begin());
}

}  // namespace blocksdp
