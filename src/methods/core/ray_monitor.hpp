#pragma once

#include <algorithm>
#include <optional>
#include <utility>

#include "optimality/certificate.hpp"

namespace blocksdp {

/// On an infeasible problem the candidates run off along a ray, which their differences reveal.
/// `Rays` knows what makes a ray for its form of problem; LinearRays shows what it must offer.
template <class Rays>
class RayMonitor {
 public:
  using Anchor = typename Rays::Anchor;

  explicit RayMonitor(Rays rays) : rays_(std::move(rays)) {}

  /// Collective; after every step, though it looks only now and then. Returns a ray that seems to
  /// hold.
  template <class Candidate>
  std::optional<Certificate> observe(const Candidate& now) {
    constexpr double faint_defect = 1e-3;
    if (++steps_ % Rays::interval != 0) return std::nullopt;
    std::optional<Certificate> certificate;
    is_suspicious_ = false;
    if (anchor_) {
      const double primal = rays_.primal_defect(*anchor_, now);
      const double dual = rays_.dual_defect(*anchor_, now);
      is_suspicious_ = std::min(primal, dual) < faint_defect;
      if (std::min(primal, dual) < certificate_tolerance) {
        certificate =
            rays_.ray(*anchor_, now, primal <= dual ? Infeasible::primal : Infeasible::dual);
      }
    }
    if constexpr (requires { rays_.search(steps_, now); }) {
      if (!certificate) certificate = rays_.search(steps_, now);
    }
    is_suspicious_ = is_suspicious_ || certificate;
    anchor_.emplace(now);
    return certificate;
  }

  /// Whether the last look showed at least the beginnings of a ray.
  [[nodiscard]] bool is_suspicious() const { return is_suspicious_; }
  [[nodiscard]] bool has_just_looked() const { return steps_ % Rays::interval == 0; }

  /// The point of the last look, just before the next one replaces it; otherwise null.
  [[nodiscard]] const Anchor* ripe_anchor() const {
    return anchor_ && (steps_ + 1) % Rays::interval == 0 ? &*anchor_ : nullptr;
  }

 private:
  Rays rays_;
  Index steps_ = 0;
  std::optional<Anchor> anchor_;
  bool is_suspicious_ = false;
};

}  // namespace blocksdp
