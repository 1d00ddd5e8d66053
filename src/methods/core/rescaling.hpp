#pragma once

#include "methods/method.hpp"
#include "prepare/scaled_problem.hpp"

namespace blocksdp {

inline const SwitchSetting adaptive_scaling(
    "scaling.adaptive", false,
    "Let a slow first-order run rescale each block, and each index of a PSD block, by its moves. "
    "Method auto turns this on unless it is set.");

/// Learns a diagonal congruence from the iterates, which amounts to a penalty for each index of a
/// PSD block and for each other block. See docs/methods/penalty.md.
class Rescaling {
 public:
  /// A piece, for ScaledProblem; empty until the first change.
  [[nodiscard]] const Vector& stretch() const { return stretch_; }
  [[nodiscard]] bool has_changed() const { return length_ > 0; }

  /// After each first-order step. The first one on a new scaling includes the work of setting it
  /// up.
  void record(const Progress& progress, bool suspects_ray);
  [[nodiscard]] bool is_due(Index steps, double factor_price) const;
  /// Collective, with two points some steps apart. True if stretch() has changed.
  bool review(Index steps, const PointLayout& layout, const Point& before, const Point& now);

  /// Collective.
  void archive(StateArchive& archive, const Communicator& comm);

 private:
  Vector stretch_;
  Index length_ = 0;  ///< Of all pieces.
  Index next_review_ = 39;
  double set_up_work_ = 0;
  double later_work_ = 0;
  bool is_welcome_ = false;
  double best_ = infinity;
  double best_at_review_ = infinity;
};

}  // namespace blocksdp
