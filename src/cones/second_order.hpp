#pragma once

#include "linalg/vector.hpp"

// The second-order cone {(t, u): ‖u‖ ≤ t}, whose "eigenvalues" are t ± ‖u‖.

namespace blocksdp {

void project_second_order(ConstSpan w, Span x);

/// out = J(w)·h, for an element J(w) of the projection's generalised Jacobian.
void differentiate_second_order(ConstSpan w, ConstSpan h, Span out);

double second_order_radius(ConstSpan w);

}  // namespace blocksdp
