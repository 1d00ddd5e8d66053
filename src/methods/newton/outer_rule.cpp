#include "methods/newton/outer_rule.hpp"

#include <algorithm>
#include <utility>

namespace blocksdp {

bool OuterRule::is_settled(const Estimate& estimate, const SideErrors& errors) const {
  if (errors.primal <= errors.dual / 2) return true;
  // Rockafellar's criterion: the gradient is small beside the multiplier's move. It saves the long
  // crawl along a curved valley that the last digits of a degenerate subproblem take.
  const double move = sigma_ * estimate.dual_residual;
  return errors.dual > tolerance_ && errors.primal < 100 * errors.dual &&
         estimate.primal_residual <= std::min(1e-2, 1e-3 * move);
}

OuterRule::Decision OuterRule::review(const Estimate& estimate) {
  ++steps_;
  const SideErrors errors = side_errors(estimate.statistics);
  if (is_settled(estimate, errors)) {
    // A higher σ speeds up the outer loop and hardens the subproblems, so it is raised only after
    // an easy one that gained little.
    const bool is_slow = errors.dual > std::exchange(last_dual_error_, errors.dual) / 5;
    const double factor = !is_slow || steps_ > 10 ? 1 : steps_ > 3 ? 2 : 4;
    return end_subproblem(factor, Decision::update_multiplier);
  }
  if (steps_ >= step_limit_) {
    // A fixed limit could cycle for ever on a problem whose subproblems are all long.
    step_limit_ *= 2;
    return end_subproblem(1.0 / 3, Decision::retry_with_lower_penalty);
  }
  // The dual side is done, and σ only holds the primal side back.
  if (steps_ >= 4 && errors.dual < tolerance_ && errors.primal > 1000 * errors.dual) {
    return end_subproblem(0.1, Decision::retry_with_lower_penalty);
  }
  return Decision::go_on;
}

OuterRule::Decision OuterRule::end_subproblem(double factor, Decision decision) {
  sigma_ = std::clamp(sigma_ * factor, 1e-8, 1e12);
  steps_ = 0;
  return decision;
}

void OuterRule::archive(StateArchive& archive) {
  archive.number("newton_sigma", sigma_);
  archive.integer("newton_inner_steps", steps_);
  archive.integer("newton_inner_limit", step_limit_);
  archive.number("newton_last_dual_error", last_dual_error_);
}

}  // namespace blocksdp
