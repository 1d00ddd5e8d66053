#pragma once

#include "methods/core/services.hpp"

namespace blocksdp {

/// The operator U of DSA-BD's norm on y: AA*, or the identity.
class DualMetric {
 public:
  /// Collective.
  DualMetric(Services& services, bool is_normal);

  /// ‖U^(−1/2) A‖, or a little more.
  [[nodiscard]] double operator_norm() const { return operator_norm_; }

  /// Collective: U⁻¹r. Returns the CG steps taken.
  Index solve(ConstSpan r, Span out);

 private:
  Services& services_;
  bool is_normal_;
  double operator_norm_ = 1;
};

}  // namespace blocksdp
