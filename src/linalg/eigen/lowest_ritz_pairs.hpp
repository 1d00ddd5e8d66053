#pragma once

#include <vector>

#include "linalg/conjugate_gradient.hpp"

namespace blocksdp {

/// What SLEPc's Lanczos method has found at the low end of a spectrum, converged or not.
struct RitzPairs {
  Vector values;                ///< In rising order.
  std::vector<Vector> vectors;  ///< This rank's parts; orthonormal.
};

struct LanczosBudget {
  Index pairs = 1;  ///< At most so many are returned.
  Index steps = 0;  ///< About the most products to take.
  /// The search ends sooner once the lowest value's residual is under a fraction of its distance
  /// from this level, so that it is clear on which side it lies.
  double level = 0;
};

/// Collective.
RitzPairs lowest_ritz_pairs(const Communicator& comm, const LinearMap& matrix, ConstSpan start,
                            const LanczosBudget& budget);

}  // namespace blocksdp
