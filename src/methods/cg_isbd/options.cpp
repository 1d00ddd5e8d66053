#include "methods/cg_isbd/options.hpp"

#include "blocksdp/error.hpp"
#include "methods/core/anderson.hpp"

namespace blocksdp {
namespace {

const RealSetting isbd_sigma("cg_isbd.sigma", 0.99, {0, 1, false, true},
                             "σ, the relative error allowed to the extragradient step.");
const RealSetting isbd_sigma_w("cg_isbd.sigma_w", 0.1, Range::open(0, 1),
                               "σ_w, the relative error allowed to CG; less than σ.");
const RealSetting isbd_theta(
    "cg_isbd.theta", 0, Range::at_least(0),
    "θ, or its first value under the paper's rule. Lower saves outer steps and costs CG steps; "
    "0 chooses it by the form of the iteration and the linear solver.");
const SwitchSetting isbd_adaptive_step("cg_isbd.adaptive_step", true,
                                       "Take the longest extragradient step that σ allows.");
const RealSetting isbd_max_step_ratio("cg_isbd.max_step_ratio", 1.7, Range::closed(1, infinity),
                                      "The longest extragradient step, in units of the plain one. "
                                      "Steps near 2 barely damp oscillations.");
const ChoiceSetting isbd_scaling_rule(
    "cg_isbd.scaling_rule", {"penalty", "paper"},
    "penalty: ξ = θ·penalty². paper: θ and ξ balance three residuals, as in its section 4.2.");
const SwitchSetting isbd_initial_scaling("cg_isbd.initial_scaling", true,
                                         "Fit θ and ξ to the start; otherwise ξ begins at 1.");
const SwitchSetting isbd_dynamic_scaling("cg_isbd.dynamic_scaling", true,
                                         "Adapt θ and ξ as the iteration goes.");
const ChoiceSetting isbd_cg_test(
    "cg_isbd.cg_test", {"move", "paper"},
    "CG stops at σ_w times the whole move in (z, y, x), or as in the paper the move in y.");
const ChoiceSetting isbd_start("cg_isbd.start", {"least-squares", "zero"}, "The starting point.");
const IntegerSetting isbd_max_cg_steps("cg_isbd.max_cg_steps", 2000, Range::at_least(1),
                                       "The most CG steps in one iteration.");

}  // namespace

CgIsbdOptions::CgIsbdOptions(const Settings& settings)
    : sigma(isbd_sigma(settings)),
      sigma_w(isbd_sigma_w(settings)),
      theta(isbd_theta(settings)),
      is_theta_automatic(theta == 0),
      adaptive_step(isbd_adaptive_step(settings)),
      max_step_ratio(isbd_max_step_ratio(settings)),
      paper_scaling(isbd_scaling_rule(settings) == "paper"),
      initial_scaling(isbd_initial_scaling(settings)),
      dynamic_scaling(isbd_dynamic_scaling(settings)),
      paper_cg_test(isbd_cg_test(settings) == "paper"),
      zero_start(isbd_start(settings) == "zero"),
      max_cg_steps(isbd_max_cg_steps(settings)) {
  if (is_theta_automatic) theta = is_accelerated(settings) ? 0.01 : 0.1;
  if (sigma_w >= sigma)
    throw InputError("setting 'cg_isbd.sigma_w' must be less than 'cg_isbd.sigma'");
}

bool is_accelerated(const Settings& settings) {
  return anderson_memory(settings) > 0 && isbd_scaling_rule(settings) == "penalty" &&
         isbd_cg_test(settings) == "move" && isbd_adaptive_step(settings) &&
         isbd_initial_scaling(settings) && isbd_dynamic_scaling(settings);
}

}  // namespace blocksdp
