#include "methods/sgs_admm/options.hpp"

#include "problem/setting.hpp"

namespace blocksdp::sgs {
namespace {

const ChoiceSetting sweep_setting(
    "sgs.sweep", {"symmetric", "direct"},
    "direct is the directly extended ADMM: one pass over the blocks, which need not converge.");
const RealSetting step_setting("sgs.step", 1, Range::open(0, 1.6181),
                               "Step length τ of the multipliers.");
const RealSetting alpha_setting("sgs.alpha", 0.5, Range::above(0),
                                "The weight α of the inequalities' slacks, as a multiple of √‖B‖.");
const RealSetting inexactness_setting(
    "sgs.inexactness", 0.01, Range::closed(0, 1),
    "The residual allowed to a linear system, as a fraction of the last iteration's move.");
const RealSetting skip_setting(
    "sgs.skip", 10, Range::at_least(1),
    "A second solve is skipped if its residual is within this factor of the one allowed.");
const ChoiceSetting inequality_solver_setting(
    "sgs.inequality_solver", {"auto", "cholesky", "pcg", "proximal"},
    "How systems with BB* + α²I are solved. proximal takes pcg's preconditioner as a proximal "
    "term, and needs no CG.");
const IntegerSetting eigenpairs_setting("sgs.eigenpairs", 4, Range::closed(0, 1000),
                                        "Leading eigenpairs of BB* in that preconditioner.");

}  // namespace

Options::Options(const Settings& settings)
    : is_symmetric(sweep_setting(settings) == "symmetric"),
      step(step_setting(settings)),
      alpha(alpha_setting(settings)),
      inexactness(inexactness_setting(settings)),
      skip(skip_setting(settings)),
      inequality_solver(inequality_solver_setting(settings)),
      eigenpairs(eigenpairs_setting(settings)) {}

}  // namespace blocksdp::sgs
