#pragma once

#include <optional>

#include "blocksdp/problem.hpp"
#include "linalg/vector.hpp"

namespace blocksdp {

/// Collective: if the tidy problem has the form of a RamseyModel, a t that is feasible beside the X
/// of this piece of a point, once X is shifted into its cone. Rounding is allowed for, so that t is
/// a lower bound on the optimum however poor the point.
std::optional<double> ramsey_bound(const Problem& problem, ConstSpan x);

}  // namespace blocksdp
