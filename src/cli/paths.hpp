#pragma once

#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace blocksdp::cli {

/// Collective: throws InputError unless each output can be written, and is neither an input nor
/// another output under any name. Empty paths are passed over.
void check_outputs(const Communicator& world, const std::vector<std::string>& outputs,
                   const std::vector<std::string>& inputs);

}  // namespace blocksdp::cli
