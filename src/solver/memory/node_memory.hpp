#pragma once

#include <string>

#include "blocksdp/sparse.hpp"

// What Linux says of memory, in bytes. `root` is prefixed to /proc and /sys, for tests.

namespace blocksdp {

/// The most that this process has had resident.
Index peak_resident_bytes();

/// What this process has resident now, files that it maps aside.
double private_resident_bytes();

/// What the node could give without swapping; infinite if unknown.
double available_bytes(const std::string& root = "");

/// The tightest limit of this process's cgroup, v1 or v2, and those above it; infinite if none.
double cgroup_limit_bytes(const std::string& root = "");

}  // namespace blocksdp
