#pragma once

#include "methods/sgs_admm/scaled_terms.hpp"
#include "optimality/certificate.hpp"

namespace blocksdp::sgs {

/// For RayMonitor: the rays of a problem with Q, B and bounds. Calls are collective.
class Rays {
 public:
  static constexpr Index interval = 25;
  using Anchor = FullCandidate;

  explicit Rays(const ScaledTerms& terms);

  [[nodiscard]] double primal_defect(const Anchor& anchor, const FullCandidate& now) const;
  [[nodiscard]] double dual_defect(const Anchor& anchor, const FullCandidate& now) const;
  [[nodiscard]] Certificate ray(const Anchor& anchor, const FullCandidate& now,
                                Infeasible side) const;

 private:
  /// Each makes its ray from the move since the anchor, and returns its relative defect.
  double find_primal_ray(const Anchor& anchor, const FullCandidate& now, FullCandidate& ray) const;
  double find_dual_ray(const Anchor& anchor, const FullCandidate& now, FullCandidate& ray) const;

  const ScaledTerms& terms_;
  const ScaledProblem& problem_;
  double primal_size_;  ///< How far b, the sides and the bounds keep x from zero.
  double quadratic_size_;
};

}  // namespace blocksdp::sgs
