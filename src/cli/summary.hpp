#pragma once

#include <string>

#include "solver/run.hpp"

namespace blocksdp::cli {

/// One JSON object, with null for any figure that is not finite.
std::string summary_json(const Outcome& outcome);

}  // namespace blocksdp::cli
