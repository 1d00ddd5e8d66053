#pragma once

#include "blocksdp/problem.hpp"
#include "blocksdp/result.hpp"
#include "problem/context.hpp"

namespace blocksdp {

/// Collective: if the tidy problem is the relaxation of a max-cut, a matrix completion or a Ramsey
/// multiplicity, adds the answer to that question to the result's model and details, and notes it
/// in the log. The result holds its status, measures and solution, from any method. Unless the user
/// is to get all of x and z (`is_whole`), a large answer stays in factors too.
void add_answers(const Problem& problem, const Context& context, bool is_whole, Result& result);

}  // namespace blocksdp
