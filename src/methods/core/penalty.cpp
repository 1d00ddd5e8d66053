#include "methods/core/penalty.hpp"

#include <algorithm>
#include <cmath>

#include "methods/core/point_archive.hpp"

namespace blocksdp {
namespace {

const SwitchSetting adaptive_penalty("penalty.adaptive", true,
                                     "Adapt the penalty σ as the iteration goes.");
const RealSetting initial_penalty(
    "penalty.initial", 0, Range::at_least(0),
    "The first penalty σ, on the scaled problem; 0 takes ‖x‖/‖z‖ of the starting point.");

/// So long, the iterates' sizes say more than their moves.
constexpr Index early_steps = 20;

// An x that gathers into a low rank outgrows the first σ a hundredfold. So in the first steps, σ
// takes the ratio of the moves at once if that is far above it.
constexpr Index climbing_steps = 60;
constexpr Index climbing_window = 4;
constexpr double far_too_small = 2.5;

/// Far from dual feasibility the ratio is high for other reasons, and following it runs away.
constexpr double climbing_residual = 0.05;

/// With the primal residual so many times the dual one, a higher σ only widens the gap, though the
/// moves may ask for it: new eigenvalues of x grow long after z has settled.
constexpr double lopsided_residuals = 200;

constexpr double smallest_change = 1.25;
constexpr double largest_change = 10;
constexpr double penalty_range = 1e8;

}  // namespace

Penalty::Penalty(const ScaledProblem& problem, const Settings& settings, Balance balance)
    : problem_(problem),
      balance_(balance),
      is_adaptive_(adaptive_penalty(settings)),
      initial_(initial_penalty(settings)) {}

void Penalty::reset(double value, const Point& point) {
  value_ = initial_ > 0 && steps_ == 0 ? initial_ : value;
  anchor_x_ = point.x;
  anchor_z_ = point.z;
}

double Penalty::move_ratio(const Point& point) const {
  const Communicator& comm = problem_.comm();
  return distance(comm, point.x, anchor_x_) / distance(comm, point.z, anchor_z_);
}

std::optional<double> Penalty::proposal(const Point& point, const Estimate& estimate) const {
  const Index window = steps_ - last_review_;
  const bool may_rise = estimate.primal_residual < lopsided_residuals * estimate.dual_residual;
  if (steps_ <= climbing_steps && window % climbing_window == 0 && may_rise &&
      estimate.dual_residual < climbing_residual) {
    // A z that rests, up to rounding, says nothing.
    const double ratio = move_ratio(point);
    if (ratio > far_too_small * value_ && ratio < penalty_range * value_) return ratio;
  }
  // The intervals grow, so the changes die out.
  if (window < std::max(Index{10}, steps_ / 8)) return std::nullopt;
  if (steps_ <= early_steps) return estimate.x_norm / estimate.z_norm;
  const double mean = std::sqrt(value_ * move_ratio(point));
  return may_rise || suspects_ray_ ? mean : std::min(mean, value_);
}

double Penalty::allowed_imbalance() const {
  // A ray's direction settles only if σ follows the growing side, whatever that does to the errors.
  if (suspects_ray_) return infinity;
  // A run that converges quickly loses few steps to unequal errors, and its best σ may leave them
  // far apart. A slow one is held up by the larger error for as long as they differ.
  constexpr double widest = 1000;
  constexpr double narrowest = 10;
  constexpr double quick_run = 80;
  if (balance_ == Balance::loose) return widest;
  return std::clamp(widest * square(quick_run / static_cast<double>(steps_)), narrowest, widest);
}

bool Penalty::update(const Point& point, const Estimate& estimate) {
  ++steps_;
  suspects_ray_ = steps_ > 2 * early_steps && suggests_ray(problem_, estimate.statistics);
  if (!is_adaptive_) return false;
  const SideErrors errors = side_errors(estimate.statistics);
  log_imbalance_ += std::log((errors.primal + 1e-16) / (errors.dual + 1e-16));
  const std::optional<double> proposed = proposal(point, estimate);
  if (!proposed) return false;

  const Index window = steps_ - last_review_;
  double factor = *proposed / value_;
  if (!(factor > 0 && std::isfinite(factor))) factor = 1;
  const double imbalance = std::exp(log_imbalance_ / static_cast<double>(window));
  const double allowed = allowed_imbalance();
  factor = std::clamp(factor, std::sqrt(1 / (allowed * imbalance)), std::sqrt(allowed / imbalance));
  factor = std::clamp(factor, 1 / largest_change, largest_change);

  last_review_ = steps_;
  log_imbalance_ = 0;
  anchor_x_ = point.x;
  anchor_z_ = point.z;
  if (std::max(factor, 1 / factor) < smallest_change) return false;
  value_ = std::clamp(value_ * factor, 1 / penalty_range, penalty_range);
  return true;
}

void Penalty::archive(StateArchive& archive) {
  archive.number("penalty", value_);
  archive.integer("penalty_steps", steps_);
  archive.integer("penalty_last_review", last_review_);
  archive.number("penalty_log_imbalance", log_imbalance_);
  archive_point(archive, "penalty_anchor_x", problem_.layout, anchor_x_);
  archive_point(archive, "penalty_anchor_z", problem_.layout, anchor_z_);
}

}  // namespace blocksdp
