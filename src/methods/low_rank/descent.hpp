#pragma once

#include "methods/low_rank/lagrangian.hpp"

// Steps that lower the Lagrangian. All are collective.

namespace blocksdp::low_rank {

/// Moves by t times the direction, with t doubled or halved from `start` while that gains. Returns
/// t, which is zero if no step gains.
double search_along(Lagrangian& lagrangian, const RowMatrix& direction, double start);

/// One trust-region Newton step of at most `products` products with the Hessian, whose number it
/// returns. It revises the radius, of which zero asks for a first guess.
Index take_newton_step(Lagrangian& lagrangian, double& radius, Index products);

}  // namespace blocksdp::low_rank
