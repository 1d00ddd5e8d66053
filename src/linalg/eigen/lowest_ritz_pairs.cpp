#include "linalg/eigen/lowest_ritz_pairs.hpp"

#include <slepceps.h>

#include <algorithm>
#include <cmath>

#include "linalg/shell_matrix.hpp"

namespace blocksdp {
namespace {

constexpr Index lanczos_basis = 24;
constexpr double decisive_residual = 0.3;

/// SLEPc hands out converged pairs only, so in the last round all are declared to be.
struct RoundJudge {
  static PetscErrorCode judge(EPS eps, PetscScalar value, PetscScalar /*imaginary*/,
                              PetscReal residual, PetscReal* error, void* context) {
    auto& self = *static_cast<RoundJudge*>(context);
    PetscInt round = 0;
    PetscCall(EPSGetIterationNumber(eps, &round));
    // The lowest pair is the first to be judged in a round.
    if (round != self.round) {
      self.round = round;
      self.is_over =
          round >= self.rounds || residual <= decisive_residual * std::abs(value - self.level);
    }
    *error = self.is_over ? 0 : 1;
    return 0;
  }

  double level = 0;
  PetscInt rounds = 0;
  PetscInt round = -1;
  bool is_over = false;
};

}  // namespace

RitzPairs lowest_ritz_pairs(const Communicator& comm, const LinearMap& matrix, ConstSpan start,
                            const LanczosBudget& budget) {
  const Index length = std::ssize(start);
  const Index order = comm.sum(length);
  const Index pairs = std::min(budget.pairs, order);
  const Index basis = std::min(std::max(lanczos_basis, 2 * pairs), order);
  // A restart keeps half of the basis.
  RoundJudge judge{budget.level,
                   static_cast<PetscInt>(std::max(Index{1}, 2 * budget.steps / basis - 1))};

  ShellMatrix shell(comm, length, matrix);
  Owned<EPS, EPSDestroy> solver;
  check_petsc(EPSCreate(comm.handle(), solver.out()));
  check_petsc(EPSSetOperators(solver, shell.handle(), nullptr));
  check_petsc(EPSSetProblemType(solver, EPS_HEP));
  check_petsc(EPSSetWhichEigenpairs(solver, EPS_SMALLEST_REAL));
  check_petsc(EPSSetDimensions(solver, static_cast<PetscInt>(pairs), static_cast<PetscInt>(basis),
                               PETSC_DEFAULT));
  check_petsc(EPSSetTolerances(solver, 0.5, judge.rounds + 1));
  check_petsc(EPSSetConvergenceTestFunction(solver, RoundJudge::judge, &judge, nullptr));
  const VecShell storage(comm, length);
  {
    Vector first_vector(start.begin(), start.end());
    const VecShell::Loan loan = storage.over(first_vector);
    Vec first = loan;
    check_petsc(EPSSetInitialSpace(solver, 1, &first));
    shell.check(EPSSolve(solver));
  }

  PetscInt found = 0;
  check_petsc(EPSGetConverged(solver, &found));
  RitzPairs result;
  result.values.resize(std::min<Index>(found, pairs));
  result.vectors.assign(result.values.size(), Vector(length));
  for (PetscInt k = 0; k < std::ssize(result.values); ++k) {
    check_petsc(EPSGetEigenpair(solver, k, &result.values[k], nullptr,
                                storage.over(result.vectors[k]), nullptr));
  }
  return result;
}

}  // namespace blocksdp
