#pragma once

#include "blocksdp/problem.hpp"
#include "blocksdp/result.hpp"
#include "problem/context.hpp"

namespace blocksdp {

/// Collective: every measure, from the problem and the solution alone and in double precision.
/// This is the one judge of `solve` and of `check`. Throws InputError if the lengths do not fit.
Measures measure(const Problem& problem, const Solution& solution, const Context& context);

}  // namespace blocksdp
