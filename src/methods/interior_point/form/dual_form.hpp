#pragma once

#include "methods/interior_point/form/conic_form.hpp"

namespace blocksdp::interior {

/// Collective: the problem's dual, with a row for each entry of x that is not a mere slack. Its
/// variables are z and a multiplier for each side. The problem outlives the result.
Reformulation dual_form(const Problem& problem);

}  // namespace blocksdp::interior
