#pragma once

#include <vector>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"

// Solutions in factored form (solution.hpp). Every call is collective, and throws InputError if the
// lengths do not fit the problem.

namespace blocksdp {

/// For each block a piece of the rows of V, with X = VVᵀ. A block that is not PSD gets no rows.
std::vector<DenseRows> split_factor(const Problem& problem, const Solution& solution);

/// The reverse, for Solution::factor. The blocks' factors may differ in width.
DenseRows stack_factors(const Problem& problem, const std::vector<DenseRows>& factors);

/// If the solution is in factored form, replaces that by all of x and z, in even pieces.
void expand_factor(const Problem& problem, Solution& solution);

}  // namespace blocksdp
