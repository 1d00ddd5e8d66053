#pragma once

#include <string>

#include "blocksdp/problem.hpp"
#include "formats/text/root_text.hpp"

// Problems in the Conic Benchmark Format. Both calls are collective.

namespace blocksdp {

Problem read_cbf(RootText& text);
/// The problem must be tidy.
void write_cbf(Problem problem, const std::string& path);

}  // namespace blocksdp
