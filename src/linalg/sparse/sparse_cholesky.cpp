#include "linalg/sparse/sparse_cholesky.hpp"

#include <algorithm>
#include <exception>
#include <new>
#include <string>

#include "parallel/collective_error.hpp"

namespace blocksdp {
namespace {

Index local_order(Mat matrix) {
  PetscInt rows = 0;
  check_petsc(MatGetLocalSize(matrix, &rows, nullptr));
  return rows;
}

/// Of a matrix, and of its factor: about half a gigabyte.
constexpr double most_nonzeros_on_root = 5e7;

/// Collective: the whole matrix on the root, and an empty one elsewhere.
OwnedMat copy_on_root(const Communicator& comm, Mat matrix) {
  PetscInt order = 0;
  check_petsc(MatGetSize(matrix, &order, nullptr));
  Owned<IS, ISDestroy> wanted;
  check_petsc(ISCreateStride(MPI_COMM_SELF, comm.is_root() ? order : 0, 0, 1, wanted.out()));
  const IS rows = wanted;
  Mat* parts = nullptr;
  check_petsc(MatCreateSubMatrices(matrix, 1, &rows, &rows, MAT_INITIAL_MATRIX, &parts));
  OwnedMat copy;
  const PetscErrorCode code = MatDuplicate(parts[0], MAT_COPY_VALUES, copy.out());
  check_petsc(MatDestroySubMatrices(1, &parts));
  collectively(comm, [&] { check_petsc(code); });
  return copy;
}

/// Gives a PETSc option a value for as long as it exists, unless the user has given one.
class OptionDefault {
 public:
  OptionDefault(const char* name, const std::string& value) : name_(name) {
    check_petsc(PetscOptionsHasName(nullptr, nullptr, name, &was_given_));
    if (was_given_ == PETSC_FALSE) check_petsc(PetscOptionsSetValue(nullptr, name, value.c_str()));
  }
  OptionDefault(const OptionDefault&) = delete;
  OptionDefault& operator=(const OptionDefault&) = delete;
  ~OptionDefault() {
    if (was_given_ == PETSC_FALSE) static_cast<void>(PetscOptionsClearValue(nullptr, name_));
  }

 private:
  const char* name_;
  PetscBool was_given_ = PETSC_FALSE;
};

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

SparseCholesky::SparseCholesky(const Communicator& comm, OwnedMat matrix, Spread spread,
                               int supernodal_flops)
    : comm_(comm) {
  if (comm.size() > 1 && spread == Spread::if_large && is_available(1) &&
      nonzeros_of(matrix) <= most_nonzeros_on_root) {
    OwnedMat copy = copy_on_root(comm, matrix);
    on_root(comm, [&] { analyse(MPI_COMM_SELF, std::move(copy), supernodal_flops); });
    comm.broadcast(predicted_nonzeros_);
    if (predicted_nonzeros_ <= most_nonzeros_on_root) {
      sent_.resize(comm.size());
      sent_[0] = local_order(matrix);
      received_ = comm.exchange_counts(sent_);
      return;
    }
  }
  analyse(comm, std::move(matrix), supernodal_flops);
}

void SparseCholesky::analyse(const Communicator& sharers, OwnedMat matrix, int supernodal_flops) {
  factor_ = OwnedMat();
  matrix_ = std::move(matrix);
  diagonal_ = Vector(local_order(matrix_));
  right_side_.emplace(sharers, std::ssize(diagonal_));
  solution_.emplace(sharers, std::ssize(diagonal_));
  check_petsc(MatGetDiagonal(matrix_, solution_->over(diagonal_)));
  // An empty row has no diagonal entry yet, and the analysis must see one.
  check_petsc(MatSetOption(matrix_, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  check_petsc(MatShift(matrix_, 1));
  check_petsc(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));
  const OptionDefault option("-mat_cholmod_supernodal_switch", std::to_string(supernodal_flops));
  check_petsc(MatGetFactor(matrix_, sharers.size() == 1 ? MATSOLVERCHOLMOD : MATSOLVERMUMPS,
                           MAT_FACTOR_CHOLESKY, factor_.out()));
  const MatFactorInfo info = default_factor_info();
  check_petsc(MatCholeskyFactorSymbolic(factor_, matrix_, nullptr, &info));
  predicted_nonzeros_ = analysed_nonzeros(sharers, factor_);
}

SparseCholesky::~SparseCholesky() {
  // MUMPS communicates as it ends, and an exception may be this rank's alone: leak, do not hang.
  if (comm_.size() > 1 && sent_.empty() && std::uncaught_exceptions() > 0) {
    new (std::nothrow) OwnedMat(std::move(factor_));
  }
}

void SparseCholesky::on_holders(const std::function<void()>& work) const {
  if (sent_.empty()) return work();
  on_root(comm_, work);
}

bool SparseCholesky::factor(double shift) {
  on_holders([&] {
    Vector shifted = diagonal_;
    for (double& entry : shifted) entry += shift;
    check_petsc(MatDiagonalSet(matrix_, solution_->over(shifted), INSERT_VALUES));
  });
  return factor();
}

bool SparseCholesky::factor() {
  bool is_definite = true;
  on_holders([&] {
    check_petsc(MatFactorClearError(factor_));
    const MatFactorInfo info = default_factor_info();
    // CHOLMOD reports an indefinite matrix as an error, and MUMPS through the factor.
    const PetscErrorCode code = MatCholeskyFactorNumeric(factor_, matrix_, &info);
    if (code != PETSC_ERR_MAT_CH_ZRPVT) check_petsc(code);
    MatFactorError outcome = MAT_FACTOR_NOERROR;
    check_petsc(MatFactorGetError(factor_, &outcome));
    is_definite = code == 0 && outcome == MAT_FACTOR_NOERROR;
  });
  return comm_.all(is_definite);
}

void SparseCholesky::solve(ConstSpan right_side, Span solution) const {
  const auto solve_here = [&](ConstSpan in, Span out) {
    check_petsc(MatSolve(factor_, right_side_->over(in), solution_->over(out)));
  };
  if (sent_.empty()) return solve_here(right_side, solution);
  const Vector gathered =
      comm_.exchange(Vector(right_side.begin(), right_side.end()), sent_, received_);
  Vector whole(gathered.size());
  on_root(comm_, [&] { solve_here(gathered, whole); });
  std::ranges::copy(comm_.exchange(whole, received_, sent_), solution.begin());
}

}  // namespace blocksdp
