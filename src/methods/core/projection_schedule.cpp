#include "methods/core/projection_schedule.hpp"

#include <algorithm>
#include <cmath>

namespace blocksdp {
namespace {

const RealSetting single_precision_until(
    "projection.single_until", 1e-5, Range::closed(0, 1),
    "Decompose in single precision until the relative residual first falls to this; 1 never does.");
const RealSetting projection_error(
    "projection.error", 0.3, Range::closed(0, 1),
    "The error allowed to an inexact projection, as a fraction of the current residual.");

/// About the error of a projection in single precision, relative to the projected point.
constexpr double single_rounding = 2e-7;

/// Enough for a ray to be observed twice.
constexpr Index refined_steps = 50;
/// Enough for a point that inexact projections left outside the cone to settle inside.
constexpr Index tightened_steps = 15;

}  // namespace

ProjectionSchedule::ProjectionSchedule(const Settings& settings)
    : single_until_(single_precision_until(settings)),
      error_fraction_(projection_error(settings)),
      allowed_{.single_precision = single_until_ < 1} {}

void ProjectionSchedule::record(double residual, double size) {
  ++steps_;
  // Once and for good: going back to single precision stalls.
  if (!(residual > single_until_ * size)) allowed_.single_precision = false;
  // The convergence theorems need summable errors, even if the point grows without bound.
  const double summable = 10 / std::pow(static_cast<double>(steps_), 1.01);
  const double relative = error_share_ * error_fraction_ * residual;
  allowed_.error = steps_ < exact_until_ ? 0 : std::min(relative, summable);
}

void ProjectionSchedule::record(double residual, const Estimate& found, double sigma) {
  const double size = std::hypot(found.x_norm, sigma * found.z_norm);
  record(residual, size);
  // Under a large σ the residual is mostly z's, and an error of its size would put x far outside
  // the cone, which no estimate sees.
  const double error_of_x = accuracy_of(found.statistics) * std::hypot(1.0, found.x_norm);
  allowed_.error = std::min(allowed_.error, error_of_x);
  if (error_of_x < single_rounding * size) allowed_.single_precision = false;
}

void ProjectionSchedule::refine() {
  exact_until_ = steps_ + refined_steps;
  allowed_ = {};
}

void ProjectionSchedule::tighten() {
  error_share_ /= 2;
  exact_until_ = std::max(exact_until_, steps_ + tightened_steps);
  allowed_ = {};
}

void ProjectionSchedule::archive(StateArchive& archive) {
  archive.integer("schedule_steps", steps_);
  archive.integer("schedule_single_precision", allowed_.single_precision);
  archive.number("schedule_error", allowed_.error);
  archive.number("schedule_error_share", error_share_);
  archive.integer("schedule_exact_until", exact_until_);
}

}  // namespace blocksdp
