#pragma once

#include "methods/interior_point/form/conic_form.hpp"

namespace blocksdp::interior {

/// Collective: the problem with a row for each side of A, B and the bounds, and one for each row of
/// Q's root. The problem outlives the result.
Reformulation primal_form(const Problem& problem);

}  // namespace blocksdp::interior
