#pragma once

#include "linalg/vector.hpp"
#include "problem/setting.hpp"

namespace blocksdp {

inline const IntegerSetting anderson_memory(
    "anderson.memory", 10, Range::closed(0, 100),
    "Past steps that Anderson acceleration combines, each costing one point's memory; 0 is off.");

/// Safeguarded Anderson acceleration (type II) of an iteration u ← u + τg(u).
class Anderson {
 public:
  /// A combination is undone if it leaves ‖g‖ over `tolerated_growth` times its least so far.
  Anderson(const Communicator& comm, Index length, Index memory, double tolerated_growth = 1);

  /// Collective: moves u to the next point, given g = g(u) and its norm. That is u + τg less a
  /// combination of past steps; or, if the last such combination made ‖g‖ worse, the plain step
  /// that it replaced.
  void advance(Span u, ConstSpan g, double g_norm, double step = 1);

  /// Forgets the past, for when the iteration has changed.
  void restart();

  [[nodiscard]] Index rejections() const { return rejections_; }

 private:
  /// Stores the newest differences, and returns the past residuals' products with g.
  Vector remember(ConstSpan u, ConstSpan g, double step);
  /// argmin ‖g − ΔGγ‖, regularised; empty if that is ill-posed.
  [[nodiscard]] Vector weights(Vector products) const;

  Communicator comm_;
  Index memory_;
  double tolerated_growth_;
  // Differences need only their leading digits, and single precision halves their traffic.
  std::vector<std::vector<float>> residual_changes_;  ///< ΔG
  std::vector<std::vector<float>> image_changes_;     ///< Δ(u + τg)
  Vector gram_;                                       ///< ΔGᵀΔG
  Vector products_;                                   ///< ΔGᵀg
  Vector last_residual_;
  Vector last_image_;
  double least_norm_ = 0;  ///< Since the last plain step.
  Index steps_ = 0;        ///< Since the restart.
  bool has_extrapolated_ = false;
  Index rejections_ = 0;
};

}  // namespace blocksdp
