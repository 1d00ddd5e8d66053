#pragma once

#include "problem/context.hpp"

namespace blocksdp::rbr {

inline const ChoiceSetting variant_setting(
    "rbr.variant", {"auto", "factored", "pure", "lagrangian", "completion", "general"},
    "The factored form, or the paper's Algorithm 2, 4, 5 or 3; auto takes the first of factored, "
    "completion and general that fits.");

inline const IntegerSetting rank_setting(
    "rbr.rank", 0, Range::closed(0, 1 << 16),
    "Columns of the factor at the start, rounded up to a multiple of 8; 0 chooses from the graph.");

inline const RealSetting relaxation_setting(
    "rbr.relaxation", 2, Range::closed(1, 2),
    "Ceiling on the over-relaxation ω of the factored and pure variants; the paper has 1.");

inline const RealSetting margin_setting(
    "rbr.margin", 0, Range{0, 1, true, false},
    "ν, the least Schur complement of a row in the dense variants; 0 chooses from the tolerance.");

inline const RealSetting penalty_setting(
    "rbr.penalty", 0, Range::at_least(0),
    "The first μ of the augmented Lagrangian variants; 0 chooses from the data.");

inline const ChoiceSetting penalty_rule_setting(
    "rbr.penalty_rule", {"balanced", "paper"},
    "Whether μ balances the two residuals, or is halved down to 0.1 as in the paper.");

}  // namespace blocksdp::rbr
