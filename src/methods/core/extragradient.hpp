#pragma once

#include <algorithm>
#include <cmath>

namespace blocksdp {

/// Inner products of a block-decomposition step's move d and its direction v, in the method's norm.
struct ExtragradientProducts {
  double dd = 0;
  double dv = 0;
  double vv = 0;

  /// The largest λ with ‖λv + d‖ ≤ σ‖d‖. If an inexact step leaves none, the λ that comes nearest.
  [[nodiscard]] double largest_step(double sigma) const {
    if (!(vv > 0)) return 0;
    const double discriminant = dv * dv - (1 - sigma * sigma) * dd * vv;
    return std::max(0.0, (std::sqrt(std::max(discriminant, 0.0)) - dv) / vv);
  }
};

}  // namespace blocksdp
