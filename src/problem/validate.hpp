#pragma once

#include <vector>

#include "blocksdp/problem.hpp"

namespace blocksdp {

/// Collective: throws InputError, naming the place, unless the problem is well formed. It need not
/// be tidy. Takes time and memory in proportion to the data, whatever sizes the blocks declare.
void validate(const Problem& problem);

/// Throws InputError unless no size is negative and every position fits an Index. Not collective.
void validate(const std::vector<Block>& blocks);

}  // namespace blocksdp
