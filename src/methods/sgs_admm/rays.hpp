#pragma once

#include "methods/sgs_admm/scaled_terms.hpp"
#include "optimality/certificate.hpp"

namespace blocksdp::sgs {

/// What RayMonitor does for linear problems, with Q, B and bounds. Calls are collective.
class Rays {
 public:
  explicit Rays(const ScaledTerms& terms);

  /// After every step, though it looks only now and then. Returns a ray that seems to hold.
  std::optional<Certificate> observe(const FullCandidate& candidate);

  /// Whether the last look showed the beginnings of a ray.
  [[nodiscard]] bool is_suspicious() const { return is_suspicious_; }

 private:
  /// Each makes its ray from the move since the anchor, and returns its relative defect.
  double find_primal_ray(const FullCandidate& now, FullCandidate& ray) const;
  double find_dual_ray(const FullCandidate& now, FullCandidate& ray) const;

  const ScaledTerms& terms_;
  const ScaledProblem& problem_;
  double primal_size_;  ///< How far b, the sides and the bounds keep x from zero.
  double quadratic_size_;
  Index steps_ = 0;
  FullCandidate anchor_;
  bool is_suspicious_ = false;
};

}  // namespace blocksdp::sgs
