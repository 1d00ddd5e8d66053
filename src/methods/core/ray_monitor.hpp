#pragma once

#include <optional>
#include <utility>

#include "methods/core/candidate.hpp"
#include "methods/core/services.hpp"
#include "optimality/certificate.hpp"

namespace blocksdp {

/// On an infeasible problem the candidates run off along a ray, which their differences reveal.
class RayMonitor {
 public:
  enum class Sign { none, faint, clear };

  explicit RayMonitor(Services& services) : services_(services), problem_(services.problem) {}

  /// Collective; after every step, though it looks only now and then.
  Sign observe(const Candidate& candidate);

  /// The ray of the last observation, if the sign was clear.
  std::optional<Certificate> certificate() { return std::exchange(certificate_, std::nullopt); }

 private:
  /// How nearly the move since the anchor is a ray, relative to its gain in the objective.
  [[nodiscard]] double primal_defect(const Candidate& now);
  [[nodiscard]] double dual_defect(const Candidate& now) const;
  [[nodiscard]] Certificate ray(const Candidate& now, Infeasible side) const;
  [[nodiscard]] Certificate primal_ray(Vector y) const;
  /// A ray that proves Ax = b inconsistent, sought ever more seldom and only if Ax − b persists.
  std::optional<Certificate> seek_inconsistency(const Candidate& now);

  Services& services_;
  const ScaledProblem& problem_;
  Index steps_ = 0;
  Index next_search_ = 0;
  double residual_at_search_ = infinity;
  Point anchor_;
  Vector anchor_residual_;
  std::optional<Certificate> certificate_;
};

}  // namespace blocksdp
