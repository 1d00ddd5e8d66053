#pragma once

#include <string>

#include "blocksdp/problem.hpp"

namespace blocksdp {

/// Collective: 16 hexadecimal digits that tell a tidy problem from others by all of its data, the
/// same on any number of ranks. A matrix-free A counts by its size alone.
std::string fingerprint(const Problem& problem);

}  // namespace blocksdp
