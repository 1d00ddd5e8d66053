#pragma once

#include "blocksdp/problem.hpp"
#include "parallel/packing.hpp"

namespace blocksdp::interior {

/// Variables that Q couples, directly or through others, are factored as one dense matrix.
inline constexpr Index most_coupled_variables = 5000;

/// Collective: the size of the largest such group.
Index largest_coupled_group(const Problem& problem, const Packing& packing);

/// Collective: rows r with Σ <r,x>² = <x,Qx>, for Q signed for minimisation and convex. The root
/// holds them all.
SparseRows root_of_quadratic(const Problem& problem, const Packing& packing);

}  // namespace blocksdp::interior
