#pragma once

#include <string>

#include "blocksdp/settings.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp {

/// Collective: sets what a TOML file gives, nested tables giving dotted keys.
void read_settings(const Communicator& comm, const std::string& path, Settings& settings);

}  // namespace blocksdp
