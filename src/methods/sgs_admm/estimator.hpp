#pragma once

#include "methods/sgs_admm/scaled_terms.hpp"

namespace blocksdp::sgs {

/// Completes a candidate and finds its figures. Calls are collective.
class Estimator {
 public:
  explicit Estimator(const ScaledTerms& terms);

  /// Fills in the candidate's residuals. The z_norm is that of z + t + B*w.
  Estimate operator()(FullCandidate& candidate);

  /// The last estimate as the penalty should see it, given the sweep's QW. The test counts Qx − QW
  /// as dual residual, but it is a disagreement about x, which a higher penalty makes worse. Sets
  /// the candidate's quadratic_lag.
  Estimate by_blame(Estimate found, FullCandidate& candidate, ConstSpan qw);

  /// The point whose moves the penalty compares: the last candidate's x, and z − t − B*w. In the
  /// sum z + t + B*w, which is nearly c + Qx − A*y, the multipliers' moves would cancel.
  [[nodiscard]] const Point& balance() const { return balance_; }

 private:
  void find_residuals(FullCandidate& candidate);
  void add_intervals(Statistics& statistics, const Intervals& intervals, ConstSpan values,
                     ConstSpan multipliers, ConstSpan units) const;

  const ScaledTerms& terms_;
  const ScaledProblem& problem_;
  Point balance_;
  Vector bx_;
  Vector qx_;
};

}  // namespace blocksdp::sgs
