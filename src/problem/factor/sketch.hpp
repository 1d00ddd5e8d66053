#pragma once

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "linalg/vector.hpp"

namespace blocksdp {

/// Collective, from a dense x: an even piece of the rows of V, such that VVᵀ is X on each PSD block
/// of no higher rank than V has columns, and Nyström's approximation of it on the others.
DenseRows sketched_factor(const Problem& problem, const Vector& x, Index columns);

}  // namespace blocksdp
