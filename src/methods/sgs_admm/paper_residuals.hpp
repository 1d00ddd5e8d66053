#pragma once

#include "methods/method.hpp"
#include "methods/sgs_admm/scaled_terms.hpp"

namespace blocksdp::sgs {

/// Collective: the slides' ten residuals η, their largest and the signed gap, in the problem's own
/// units. They are for comparison with published runs, and decide nothing.
Figures paper_residuals(const ScaledTerms& terms, FullCandidate point);

}  // namespace blocksdp::sgs
