#pragma once

#include "cones/inexactness.hpp"
#include "methods/core/candidate.hpp"
#include "methods/state_archive.hpp"
#include "problem/setting.hpp"

namespace blocksdp {

/// Decides how inexact each projection may be, from how far the iteration still has to go.
class ProjectionSchedule {
 public:
  explicit ProjectionSchedule(const Settings& settings);

  [[nodiscard]] const Inexactness& allowed() const { return allowed_; }

  /// After a step. `size` is the norm of the projected point, and `residual` how far that point is
  /// from a fixed point of the iteration, in the same units.
  void record(double residual, double size);
  /// The same for a step that projected x − σz. The error also stays within x's own accuracy.
  void record(double residual, const Estimate& found, double sigma);

  /// A verification failed: leave single precision, and allow less error from now on.
  void tighten();

  /// A ray may be forming: leave single precision, and project exactly for a while.
  void refine();

  void archive(StateArchive& archive);

 private:
  double single_until_;
  double error_fraction_;
  double error_share_ = 1;  ///< What tighten() has left of that fraction.
  Index steps_ = 0;
  Index exact_until_ = 0;
  Inexactness allowed_;
};

}  // namespace blocksdp
