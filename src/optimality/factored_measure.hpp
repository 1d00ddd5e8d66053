#pragma once

#include "optimality/measure.hpp"

namespace blocksdp {

/// assess() for a solution that holds a factor. Allocates nothing of the block's squared order.
Assessment assess_factored(const Problem& problem, const Solution& solution,
                           const Context& context);

}  // namespace blocksdp
