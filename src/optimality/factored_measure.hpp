#pragma once

#include "optimality/measure.hpp"

namespace blocksdp {

/// measure() for a solution that holds a factor. Allocates nothing of the block's squared order.
Measures measure_factored(const Problem& problem, const Solution& solution, const Context& context);

}  // namespace blocksdp
