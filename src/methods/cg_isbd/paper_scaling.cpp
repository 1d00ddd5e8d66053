#include "methods/cg_isbd/paper_scaling.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace blocksdp {
namespace {

// The paper's values.
constexpr int most_initial_moves = 20;
constexpr int review_interval = 10;
constexpr double gamma_1 = 8;
constexpr double gamma_2 = 2;
constexpr double tau = 0.9;

// The paper leaves these two open.
constexpr double initial_balance = 2;
constexpr Index many_cg_steps = 100;

double guarded_log(double residual) { return std::log(residual + 1e-300); }

/// τ², τ⁻² or 1, to bring a ratio back within [1/γ, γ].
double correction(double log_ratio, double gamma) {
  if (std::abs(log_ratio) <= std::log(gamma)) return 1;
  return log_ratio > 0 ? tau * tau : 1 / (tau * tau);
}

}  // namespace

bool InitialScaling::move(double ratio, double& factor) {
  const int wanted = ratio > initial_balance ? -1 : ratio < 1 / initial_balance ? 1 : 0;
  if (wanted == 0 || wanted == -direction_ || moves_ == most_initial_moves) {
    stage_ = stage_ == Stage::xi ? Stage::theta : Stage::done;
    moves_ = direction_ = 0;
    return false;
  }
  ++moves_;
  direction_ = wanted;
  factor = std::ldexp(factor, wanted);
  return true;
}

bool InitialScaling::adjust(const InclusionResiduals& residuals, ScalingFactors& factors) {
  if (stage_ == Stage::xi && move(residuals.y / residuals.x, factors.xi)) return true;
  return stage_ == Stage::theta &&
         move(std::max(residuals.y, residuals.x) / residuals.z, factors.theta);
}

void InitialScaling::archive(StateArchive& archive) {
  archive.integer("initial_scaling_stage", stage_);
  archive.integer("initial_scaling_moves", moves_);
  archive.integer("initial_scaling_direction", direction_);
}

void DynamicScaling::adjust(const InclusionResiduals& residuals, Index cg_steps,
                            ScalingFactors& factors) {
  log_sums_.z += guarded_log(residuals.z);
  log_sums_.y += guarded_log(residuals.y);
  log_sums_.x += guarded_log(residuals.x);
  if (++steps_ < review_interval) return;

  const InclusionResiduals sums = std::exchange(log_sums_, {});
  steps_ = 0;
  const double theta_ratio = (std::max(sums.y, sums.x) - sums.z) / review_interval;
  const double xi_ratio = (sums.y - sums.x) / review_interval;
  // A lower θ makes CG slower still.
  const bool theta_is_stuck = theta_ratio > 0 && cg_steps >= many_cg_steps;
  if (!theta_is_stuck && std::abs(theta_ratio) - std::abs(xi_ratio) > std::log(gamma_1 / gamma_2)) {
    factors.theta *= correction(theta_ratio, gamma_1);
  } else {
    factors.xi *= correction(xi_ratio, gamma_2);
  }
}

void DynamicScaling::archive(StateArchive& archive) {
  archive.integer("dynamic_scaling_steps", steps_);
  archive.number("dynamic_scaling_z", log_sums_.z);
  archive.number("dynamic_scaling_y", log_sums_.y);
  archive.number("dynamic_scaling_x", log_sums_.x);
}

}  // namespace blocksdp
