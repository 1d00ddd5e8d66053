#pragma once

#include "methods/method.hpp"

namespace blocksdp::low_rank {

/// Collective. The method stalls if it needs more than `most_columns` in its factor.
std::unique_ptr<Method> make_method(const Problem& problem, const Context& context,
                                    Index most_columns);

}  // namespace blocksdp::low_rank
