#pragma once

#include <optional>
#include <string>

#include "blocksdp/files.hpp"
#include "formats/input_file.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp {

/// Collective: a SeDuMi or SDPT3 problem. `file` is open on the root, which loads it whole.
Problem read_mat(const Communicator& comm, std::optional<InputFile> file, const std::string& path,
                 const Warn& warn);

}  // namespace blocksdp
