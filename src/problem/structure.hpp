#pragma once

#include "blocksdp/problem.hpp"

// The structures that have closed-form row updates. The tests are collective, take a tidy problem,
// and cost one pass over its data.

namespace blocksdp {

/// One PSD block, without Q, B or bounds, whose constraints fix each diagonal entry once, at a
/// positive value. Method rbr solves these in factored form.
bool has_diagonal_constraints(const Problem& problem);

/// One PSD block, without Q, B or bounds, whose constraints each fix an off-diagonal entry, and
/// whose objective, as one to minimise, is a positive diagonal.
bool has_completion_structure(const Problem& problem);

}  // namespace blocksdp
