#include "linalg/trust_region_cg.hpp"

#include <utility>

namespace blocksdp {

TrustRegionCg::TrustRegionCg(const Communicator& comm, Index local_length, LinearMap matrix)
    : right_side_(comm, local_length),
      solution_(comm, local_length),
      matrix_(comm, local_length, std::move(matrix)) {
  // The "preconditioned" length of d comes from recurrences, and spares three sums a step. Only an
  // option selects it.
  check_petsc(PetscOptionsCreate(options_.out()));
  check_petsc(PetscOptionsInsertString(
      options_,
      "-ksp_type stcg -pc_type none -ksp_norm_type natural -ksp_cg_dtype preconditioned"));
  check_petsc(KSPCreate(comm.handle(), ksp_.out()));
  check_petsc(PetscObjectSetOptions(reinterpret_cast<PetscObject>(KSP{ksp_}), options_));
  check_petsc(KSPSetOperators(ksp_, matrix_.handle(), matrix_.handle()));
  check_petsc(KSPSetFromOptions(ksp_));
}

double TrustRegionCg::solve(ConstSpan b, Span d, const Limits& limits) {
  check_petsc(KSPSetTolerances(ksp_, limits.relative_residual, 0, PETSC_MAX_REAL,
                               static_cast<PetscInt>(limits.steps)));
  check_petsc(KSPCGSetRadius(ksp_, limits.radius));
  matrix_.check(KSPSolve(ksp_, right_side_.over(b), solution_.over(d)));
  PetscReal value = 0;
  check_petsc(KSPCGGetObjFcn(ksp_, &value));
  return value;
}

}  // namespace blocksdp
