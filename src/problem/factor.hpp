#pragma once

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"

namespace blocksdp {

/// Collective: if the solution holds a factor V, replaces it by x = VVᵀ and z = c − A*y in even
/// pieces. Every rank holds all of V meanwhile. A must not be matrix-free.
void expand_factor(const Problem& problem, Solution& solution);

}  // namespace blocksdp
