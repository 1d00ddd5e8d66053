#pragma once

#include <optional>

#include "methods/interior_point/formulation.hpp"
#include "methods/interior_point/path_follower.hpp"

namespace blocksdp::interior {

/// Seeks the y that best proves a form infeasible: it maximises <b,y> over z = −A*y in K* with unit
/// trace. The ray that diverging iterates leave is central, and so weaker by about the cones'
/// degree. If the form is nearly feasible, that one is lost to rounding. Calls are collective.
class RaySearch {
 public:
  RaySearch(const Communicator& comm, Formulation chosen, const Context& context);

  /// False once there is nothing more to gain.
  [[nodiscard]] bool step();
  [[nodiscard]] double take_work() { return follower_.take_work(); }
  /// In the problem's own variables.
  [[nodiscard]] std::optional<Solution> ray() const;

 private:
  Restorer restore_;
  ScaledForm form_;
  std::unique_ptr<SchurComplement> schur_;
  PathFollower follower_;
  int steps_ = 0;
};

}  // namespace blocksdp::interior
