#pragma once

#include <string>

#include "blocksdp/result.hpp"

namespace blocksdp::cli {

/// One JSON object, with null for any figure that is not finite.
std::string summary_json(const Result& result);

}  // namespace blocksdp::cli
