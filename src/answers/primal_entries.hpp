#pragma once

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "linalg/vector.hpp"

// Collective views of a solution's x, whether it is stored dense or as a factor.

namespace blocksdp {

/// The entries at this rank's packed `positions`.
Vector primal_entries(const Problem& problem, const Solution& solution,
                      std::span<const Index> positions);

/// For a dense single block: an even piece of the rows of V, such that VVᵀ is X if X has no higher
/// rank than V has columns, and Nyström's approximation of it otherwise.
DenseRows sketched_factor(const Problem& problem, const Vector& x, Index columns);

}  // namespace blocksdp
