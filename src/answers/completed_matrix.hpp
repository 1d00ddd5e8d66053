#pragma once

#include "blocksdp/result.hpp"
#include "problem/context.hpp"
#include "problem/shape.hpp"

namespace blocksdp {

/// Collective, for a problem that has_completion_structure(): adds the completed matrix and its
/// nuclear norm to the result. Unless it `must_be_whole`, a large one is given as two factors.
void add_completed_matrix(const Problem& problem, const Context& context, bool must_be_whole,
                          Result& result);

}  // namespace blocksdp
