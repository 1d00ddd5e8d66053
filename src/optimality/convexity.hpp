#pragma once

#include "blocksdp/problem.hpp"
#include "parallel/point_layout.hpp"

namespace blocksdp {

/// Collective: throws InputError if Q, signed for minimisation, is found not to be convex. Each
/// product term must be convex by itself, and so must the sum of the weights and the matrix.
void require_convex(const Problem& problem, const PointLayout& layout);

}  // namespace blocksdp
