#include "linalg/conjugate_gradient.hpp"

#include <petscksp.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "blocksdp/error.hpp"
#include "linalg/shell_matrix.hpp"

namespace blocksdp {

struct ConjugateGradient::Solver {
  Solver(const Communicator& comm, Index length, LinearMap action)
      : right_side(comm, length), solution(comm, length), matrix(comm, length, std::move(action)) {}

  static PetscErrorCode precondition(PC shell, Vec in, Vec out) {
    Solver* self = nullptr;
    PetscCall(PCShellGetContext(shell, &self));
    return self->matrix.guarded(
        [&] { self->preconditioner(VecReader(in).values(), VecWriter(out).values()); });
  }

  static PetscErrorCode test(KSP krylov, PetscInt /*step*/, PetscReal residual_norm,
                             KSPConvergedReason* reason, void* context) {
    auto* self = static_cast<Solver*>(context);
    // If the rule throws, the solve still ends in order, and the exception waits for check().
    *reason = KSP_CONVERGED_RTOL;
    static_cast<void>(self->matrix.guarded([&] {
      Vec iterate = nullptr;
      check_petsc(KSPBuildSolution(krylov, nullptr, &iterate));
      const bool is_over = !std::isfinite(residual_norm) || residual_norm == 0 ||
                           (*self->is_enough)(residual_norm, VecReader(iterate).values());
      *reason = is_over ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
    }));
    return PetscErrorCode{};
  }

  LinearMap preconditioner;
  const StopRule* is_enough = nullptr;
  PetscInt step_limit = 0;  ///< The user's -ksp_max_it, if any.
  VecShell right_side;
  VecShell solution;
  ShellMatrix matrix;
  Owned<KSP, KSPDestroy> ksp;
};

ConjugateGradient::ConjugateGradient(const Communicator& comm, Index local_length, LinearMap matrix,
                                     LinearMap preconditioner, const char* prefix)
    : solver_(std::make_unique<Solver>(comm, local_length, std::move(matrix))) {
  Solver& s = *solver_;
  s.preconditioner = std::move(preconditioner);
  check_petsc(KSPCreate(comm.handle(), s.ksp.out()));
  check_petsc(KSPSetOptionsPrefix(s.ksp, prefix));
  check_petsc(KSPSetType(s.ksp, KSPCG));
  check_petsc(KSPSetOperators(s.ksp, s.matrix.handle(), s.matrix.handle()));
  check_petsc(KSPSetNormType(s.ksp, KSP_NORM_UNPRECONDITIONED));
  check_petsc(KSPSetConvergenceTest(s.ksp, Solver::test, &s, nullptr));
  check_petsc(KSPSetTolerances(s.ksp, 0, 0, PETSC_DEFAULT, std::numeric_limits<int>::max()));
  PC pc = nullptr;
  check_petsc(KSPGetPC(s.ksp, &pc));
  check_petsc(PCSetType(pc, s.preconditioner ? PCSHELL : PCNONE));
  if (s.preconditioner) {
    check_petsc(PCShellSetContext(pc, &s));
    check_petsc(PCShellSetApply(pc, Solver::precondition));
  }
  try {
    check_petsc(KSPSetFromOptions(s.ksp));
  } catch (const Error& refusal) {
    throw InputError(std::string("a PETSc option is not valid: ") + refusal.what());
  }
  check_petsc(KSPGetTolerances(s.ksp, nullptr, nullptr, nullptr, &s.step_limit));
}

ConjugateGradient::ConjugateGradient(ConjugateGradient&&) noexcept = default;
ConjugateGradient& ConjugateGradient::operator=(ConjugateGradient&&) noexcept = default;
ConjugateGradient::~ConjugateGradient() = default;

void ConjugateGradient::set_diagonal(std::function<void(Span)> fill) {
  solver_->matrix.set_diagonal(std::move(fill));
}

Index ConjugateGradient::solve(ConstSpan right_side, Span solution, const StopRule& is_enough,
                               Index max_steps) {
  Solver& s = *solver_;
  s.is_enough = &is_enough;
  check_petsc(KSPSetTolerances(s.ksp, 0, 0, PETSC_DEFAULT,
                               static_cast<PetscInt>(std::min<Index>(max_steps, s.step_limit))));
  s.matrix.check(KSPSolve(s.ksp, s.right_side.over(right_side), s.solution.over(solution)));
  PetscInt steps = 0;
  check_petsc(KSPGetIterationNumber(s.ksp, &steps));
  return steps;
}

}  // namespace blocksdp
