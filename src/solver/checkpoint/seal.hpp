#pragma once

#include <string>

#include "parallel/communicator.hpp"

// A seal is a last line with the CRC-32 of all the bytes before it. HDF5 ignores it, and it lets
// damage be found before HDF5, which may crash on a damaged file, sees any. Both are collective.

namespace blocksdp {

/// Appends the seal and flushes it to the disk. Throws Error if that fails.
void seal(const Communicator& comm, const std::string& path);

/// False too for a file that cannot be read.
bool has_unbroken_seal(const Communicator& comm, const std::string& path);

}  // namespace blocksdp
