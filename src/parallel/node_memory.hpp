#pragma once

#include <string>

#include "parallel/communicator.hpp"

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

/// The most that this process could have resident under `ulimit -v` and `ulimit -d`.
double process_limit_bytes();

/// Collective over the ranks of one node: what they may hold together, by all of the above.
double usable_bytes(const Communicator& node);

/// Collective: throws InputError unless the ranks can each take an even part of so many bytes
/// more. `task` starts the message, as in "making this problem".
void require_memory(const Communicator& comm, double bytes, std::string_view task);

}  // namespace blocksdp
