#pragma once

#include <optional>

#include "methods/core/candidate.hpp"
#include "methods/core/services.hpp"
#include "optimality/certificate.hpp"

namespace blocksdp {

/// For RayMonitor: the rays of a problem without Q, B and bounds. Calls are collective.
class LinearRays {
 public:
  static constexpr Index interval = 20;

  /// What is kept of a candidate until the next look.
  struct Anchor : Point {
    explicit Anchor(const Candidate& candidate)
        : Point(candidate), primal_residual(candidate.primal_residual) {}
    Vector primal_residual;
  };

  explicit LinearRays(Services& services) : services_(services), problem_(services.problem) {}

  /// How nearly the move since the anchor is a ray, relative to its gain in the objective.
  [[nodiscard]] double primal_defect(const Anchor& anchor, const Candidate& now) const;
  [[nodiscard]] double dual_defect(const Anchor& anchor, const Candidate& now) const;
  [[nodiscard]] Certificate ray(const Anchor& anchor, const Candidate& now, Infeasible side) const;

  /// A ray that proves Ax = b inconsistent, sought ever more seldom and only if Ax − b persists.
  std::optional<Certificate> search(Index steps, const Candidate& now);

 private:
  [[nodiscard]] Certificate primal_ray(Vector y) const;

  Services& services_;
  const ScaledProblem& problem_;
  Index next_search_ = 0;
  double residual_at_search_ = infinity;
};

}  // namespace blocksdp
