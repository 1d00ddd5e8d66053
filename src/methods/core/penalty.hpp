#pragma once

#include <optional>

#include "methods/core/candidate.hpp"
#include "methods/state_archive.hpp"

namespace blocksdp {

/// The penalty σ, which weighs x against z. Raising it lowers the dual residual and raises the
/// primal one. See docs/methods/penalty.md.
class Penalty {
 public:
  /// How far apart the primal and dual errors may drift before σ is pushed back.
  enum class Balance { loose, tightening };

  Penalty(const ScaledProblem& problem, const Settings& settings, Balance balance = Balance::loose);

  [[nodiscard]] double value() const { return value_; }
  void reset(double value, const Point& point);
  /// Goes on as after so many steps, when the changes have begun to die out.
  void skip_to(Index steps) { steps_ = last_review_ = steps; }

  /// Collective; after every step. True if the value has changed.
  bool update(const Point& point, const Estimate& estimate);

  /// Whether the dual objective lies far above the primal one, as it does along a ray. A
  /// certificate needs seven digits of the iterates' differences, so steps should then be exact.
  [[nodiscard]] bool suspects_ray() const { return suspects_ray_; }

  void archive(StateArchive& archive);

 private:
  [[nodiscard]] double allowed_imbalance() const;
  /// ‖Δx‖/‖Δz‖ since the last review.
  [[nodiscard]] double move_ratio(const Point& point) const;
  /// Nothing unless a review is due.
  [[nodiscard]] std::optional<double> proposal(const Point& point, const Estimate& estimate) const;

  const ScaledProblem& problem_;
  Balance balance_;
  bool is_adaptive_;
  bool suspects_ray_ = false;
  double initial_;
  double value_ = 1;
  Index steps_ = 0;
  Index last_review_ = 0;
  double log_imbalance_ = 0;  ///< Σ log(primal / dual residual) since the last review.
  Vector anchor_x_;           ///< The point at the last review.
  Vector anchor_z_;
};

}  // namespace blocksdp
