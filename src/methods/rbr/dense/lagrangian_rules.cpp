#include "methods/rbr/dense/lagrangian_rules.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/rbr/options.hpp"

namespace blocksdp::rbr {
namespace {

constexpr Index most_inner_cycles = 5;
/// The share of the present error, and in the end of the tolerance, that the margin may cause.
constexpr double margin_share = 0.01;
/// How far balancing may take μ from the ratio of the data's scales.
constexpr double penalty_reach = 1e8;

double root_of(std::size_t count) { return std::sqrt(std::max(1.0, static_cast<double>(count))); }
double positive_or(double value, double otherwise) { return value > 0 ? value : otherwise; }

}  // namespace

LagrangianRules::LagrangianRules(const RowData& data, const Settings& settings)
    : tolerance_(tolerance(settings)),
      follows_paper_(penalty_rule_setting(settings) == "paper"),
      has_fixed_margin_(margin_setting(settings) > 0),
      b_scale_(positive_or(std::sqrt(local_dot(data.b, data.b)), root_of(data.b.size()))),
      x_scale_(b_scale_ / root_of(data.b.size())),
      cost_scale_(positive_or(data.cost_norm / root_of(data.rows.size()), 1)),
      penalty_(positive_or(penalty_setting(settings), x_scale_ / cost_scale_)),
      margin_(positive_or(margin_setting(settings), margin_share * x_scale_)) {}

void LagrangianRules::expect_accurate_start() {
  if (!has_fixed_margin_) margin_ = margin_share * tolerance_ * x_scale_;
}

bool LagrangianRules::observe(const Cycle& cycle) {
  ++cycles_;
  ++inner_cycles_;
  bool updates = false;
  if (follows_paper_) {
    updates = observe_as_in_paper(cycle);
  } else {
    // More cycles are wasted once Z's error is under the move that y is about to make.
    updates = inner_cycles_ >= most_inner_cycles ||
              cycle.statistics.dual_cone_distance <= cycle.residual / penalty_;
    balance_penalty(cycle);
  }
  if (!has_fixed_margin_) lower_margin(cycle);
  if (updates) inner_cycles_ = 0;
  return updates;
}

// The values are those of the paper's section 5.
bool LagrangianRules::observe_as_in_paper(const Cycle& cycle) {
  const double fall =
      (cycle.value_before - cycle.value_after) / std::max(1.0, std::abs(cycle.value_before));
  if (inner_cycles_ < most_inner_cycles && fall >= 1e-4) return false;
  penalty_ = std::max(0.5 * penalty_, std::min(0.1, penalty_));
  return true;
}

// The intervals grow, so that the changes die out.
void LagrangianRules::balance_penalty(const Cycle& cycle) {
  const Statistics& s = cycle.statistics;
  // An iterate that runs off along a ray sets the scale of its own side, and so is sped on its way.
  const double primal_scale = std::max(b_scale_, std::abs(s.primal_objective) / s.c_norm);
  const double dual_scale = std::max(s.c_norm, std::abs(s.dual_objective) / b_scale_);
  const double ratio = (cycle.residual / primal_scale) / (s.dual_cone_distance / dual_scale);
  if (std::isnormal(ratio)) imbalance_ += std::log(ratio);
  const Index interval = cycles_ - balanced_at_;
  if (interval < std::max(Index{10}, cycles_ / 8)) return;
  const double mean = std::exchange(imbalance_, 0) / static_cast<double>(interval);
  balanced_at_ = cycles_;
  const double natural = x_scale_ / cost_scale_;
  if (mean > 1 && penalty_ > natural / penalty_reach) penalty_ /= 2;
  if (mean < -1 && penalty_ < natural * penalty_reach) penalty_ *= 2;
}

// The margin moves X by about ν, and adds ν·trace(Z) to the gap.
void LagrangianRules::lower_margin(const Cycle& cycle) {
  const Statistics& s = cycle.statistics;
  const double gap_scale = std::min(1.0, x_scale_ * cost_scale_) + std::abs(s.primal_objective) +
                           std::abs(s.dual_objective);
  const double room = std::min(x_scale_, gap_scale / cycle.slack_trace);
  const double wanted = margin_share * std::clamp(accuracy_of(s), tolerance_, 1.0) * room;
  if (wanted > 0) margin_ = std::min(margin_, wanted);
}

// −A*y misses the cone by about ‖c‖, and A(X) misses zero by about ‖b‖.
std::optional<Infeasible> LagrangianRules::runaway(const Cycle& cycle) const {
  const Statistics& s = cycle.statistics;
  if ((s.c_norm + s.dual_cone_distance) * b_scale_ < certificate_tolerance * s.dual_objective) {
    return Infeasible::primal;
  }
  if ((b_scale_ + cycle.residual) * s.c_norm < -certificate_tolerance * s.primal_objective) {
    return Infeasible::dual;
  }
  return std::nullopt;
}

void LagrangianRules::archive(StateArchive& archive) {
  archive.number("penalty", penalty_);
  archive.number("margin", margin_);
  archive.number("imbalance", imbalance_);
  archive.integer("cycles", cycles_);
  archive.integer("inner_cycles", inner_cycles_);
  archive.integer("balanced_at", balanced_at_);
}

}  // namespace blocksdp::rbr
