#include "methods/core/projection_schedule.hpp"

#include <algorithm>
#include <cmath>

namespace blocksdp {
namespace {

const RealSetting single_precision_until(
    "projection.single_until", 1e-5, Range::closed(0, 1),
    "Decompose in single precision until the relative residual first falls to this; 1 never does.");
const RealSetting projection_error(
    "projection.error", 0.1, Range::closed(0, 1),
    "The error allowed to an inexact projection, as a fraction of the current residual.");

}  // namespace

ProjectionSchedule::ProjectionSchedule(const Settings& settings)
    : single_until_(single_precision_until(settings)),
      error_fraction_(projection_error(settings)),
      allowed_{.single_precision = single_until_ < 1} {}

void ProjectionSchedule::record(double residual, double size) {
  ++steps_;
  // Once and for good: going back to single precision stalls.
  if (!(residual > single_until_ * size)) allowed_.single_precision = false;
  // The errors must be summable for the methods' convergence theorems.
  const double summable = 10 * size / std::pow(static_cast<double>(steps_), 1.01);
  allowed_.error = std::min(error_fraction_ * residual, summable);
}

void ProjectionSchedule::tighten() {
  error_fraction_ /= 2;
  allowed_ = {};
}

void ProjectionSchedule::archive(StateArchive& archive) {
  archive.integer("schedule_steps", steps_);
  archive.integer("schedule_single_precision", allowed_.single_precision);
  archive.number("schedule_error", allowed_.error);
}

}  // namespace blocksdp
