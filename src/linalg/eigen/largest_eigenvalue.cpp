#include "linalg/eigen/largest_eigenvalue.hpp"

#include <slepceps.h>

#include <algorithm>
#include <cmath>

#include "blocksdp/error.hpp"
#include "linalg/shell_matrix.hpp"

namespace blocksdp {

Owned<EPS, EPSDestroy> solver_for_largest(const Communicator& comm, const ShellMatrix& matrix) {
  Owned<EPS, EPSDestroy> solver;
  check_petsc(EPSCreate(comm.handle(), solver.out()));
  check_petsc(EPSSetOperators(solver, matrix.handle(), nullptr));
  check_petsc(EPSSetProblemType(solver, EPS_HEP));
  check_petsc(EPSSetWhichEigenpairs(solver, EPS_LARGEST_REAL));
  return solver;
}

double rough_largest_eigenvalue(const Communicator& comm, Index local_length,
                                const LinearMap& matrix) {
  constexpr double relative_residual = 2e-2;
  constexpr Index basis_size = 12;
  constexpr PetscInt most_restarts = 20;
  ShellMatrix shell(comm, local_length, matrix);
  const auto solver = solver_for_largest(comm, shell);
  const auto basis = static_cast<PetscInt>(std::min(basis_size, comm.sum(local_length)));
  check_petsc(EPSSetDimensions(solver, 1, basis, PETSC_DEFAULT));
  check_petsc(EPSSetTolerances(solver, relative_residual, most_restarts));
  const auto error = [](EPS, double value, double, double residual, double* estimate, void*) {
    *estimate = residual / std::max(1.0, std::abs(value));
    return PetscErrorCode{};
  };
  check_petsc(EPSSetConvergenceTestFunction(solver, error, nullptr, nullptr));
  // SLEPc gives no value that has not converged, but it shows them to a monitor.
  double largest = 0;
  const auto watch = [](EPS, PetscInt, PetscInt, double* values, double*, double*, PetscInt count,
                        void* latest) {
    if (count > 0) *static_cast<double*>(latest) = values[0];
    return PetscErrorCode{};
  };
  check_petsc(EPSMonitorSet(solver, watch, &largest, nullptr));
  shell.check(EPSSolve(solver));
  return largest;
}

double largest_eigenvalue_bound(const Communicator& comm, Index local_length,
                                const LinearMap& matrix) {
  constexpr double relative_residual = 1e-3;
  if (comm.sum(local_length) == 0) return 0;
  ShellMatrix shell(comm, local_length, matrix);
  const auto solver = solver_for_largest(comm, shell);
  check_petsc(EPSSetTolerances(solver, relative_residual, 10000));
  shell.check(EPSSolve(solver));

  PetscInt found = 0;
  check_petsc(EPSGetConverged(solver, &found));
  if (found == 0) throw Error("SLEPc could not find the norm of the constraints");
  double largest = 0;
  check_petsc(EPSGetEigenvalue(solver, 0, &largest, nullptr));
  return largest * (1 + relative_residual);
}

}  // namespace blocksdp
