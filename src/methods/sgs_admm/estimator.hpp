#pragma once

#include "methods/sgs_admm/scaled_terms.hpp"

namespace blocksdp::sgs {

/// Completes a candidate and finds its figures. Calls are collective.
class Estimator {
 public:
  explicit Estimator(const ScaledTerms& terms);

  /// Fills in the candidate's residuals. The z_norm is that of balance().
  Estimate operator()(FullCandidate& candidate);

  /// ‖Qx − QW‖ for the last candidate, in the problem's own units.
  double quadratic_lag(ConstSpan qw);

  /// What the penalty weighs against each other: the last candidate's x, and as z all that holds x
  /// back, which is z + t + B*w.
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
