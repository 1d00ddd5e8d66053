#include "methods/dsa_bd/theta_rule.hpp"

#include <algorithm>

#include "problem/setting.hpp"

namespace blocksdp {
namespace {

const SwitchSetting dsa_dynamic_scaling("dsa_bd.dynamic_scaling", true,
                                        "Adapt θ so that the two residuals stay in balance.");
const IntegerSetting dsa_interval("dsa_bd.scaling_interval", 5, Range::at_least(1),
                                  "k̄, the fewest iterations between two changes of θ.");
const RealSetting dsa_growth(
    "dsa_bd.scaling_interval_growth", 0.05, Range::closed(0, 1),
    "The interval is at least this fraction of the iterations so far, so that θ settles.");
const RealSetting dsa_correction("dsa_bd.scaling_factor", 0.6, Range::open(0, 1),
                                 "τ, by which θ is multiplied or divided.");
const RealSetting dsa_balance("dsa_bd.scaling_ratio", 1.5, Range::above(1),
                              "γ, the ratio of the residuals beyond which θ changes.");
const SwitchSetting dsa_metric_residual("dsa_bd.scaling_in_metric", false,
                                        "Balance ‖U^(−1/2)(Ax − b)‖ rather than ‖Ax − b‖.");

constexpr double theta_range = 1e16;

}  // namespace

ThetaRule::ThetaRule(const Settings& settings)
    : is_dynamic_(dsa_dynamic_scaling(settings)),
      uses_metric_(dsa_metric_residual(settings)),
      interval_(dsa_interval(settings)),
      growth_(dsa_growth(settings)),
      correction_(dsa_correction(settings)),
      balance_(dsa_balance(settings)) {}

void ThetaRule::update(const Statistics& statistics, double metric_residual) {
  ++steps_;
  const auto grown = static_cast<Index>(growth_ * static_cast<double>(steps_));
  if (!is_dynamic_ || steps_ - last_review_ < std::max(interval_, grown)) return;
  last_review_ = steps_;

  const double primal = (uses_metric_ ? metric_residual : statistics.primal_violation) /
                        residual_unit(statistics.b_norm);
  const double dual = statistics.dual_violation / residual_unit(statistics.c_norm);
  if (primal > balance_ * dual) theta_ *= correction_;
  if (dual > balance_ * primal) theta_ /= correction_;
  theta_ = std::clamp(theta_, 1 / theta_range, theta_range);
}

void ThetaRule::archive(StateArchive& archive) {
  archive.number("theta", theta_);
  archive.integer("theta_steps", steps_);
  archive.integer("theta_last_review", last_review_);
}

}  // namespace blocksdp
