#pragma once

#include <petscksp.h>

#include "linalg/shell_matrix.hpp"

namespace blocksdp {

/// Steihaug's CG, by PETSc's KSPSTCG: lowers ½<d,Hd> − <b,d> within ‖d‖ ≤ radius, for a symmetric
/// H that is given by its action and may be indefinite. Calls are collective.
class TrustRegionCg {
 public:
  struct Limits {
    double radius = 0;
    double relative_residual = 0;
    Index steps = 0;
  };

  TrustRegionCg(const Communicator& comm, Index local_length, LinearMap matrix);

  /// Returns the value reached, which is not positive.
  double solve(ConstSpan b, Span d, const Limits& limits);

 private:
  VecShell right_side_;
  VecShell solution_;
  ShellMatrix matrix_;
  Owned<PetscOptions, PetscOptionsDestroy> options_;
  Owned<KSP, KSPDestroy> ksp_;
};

}  // namespace blocksdp
