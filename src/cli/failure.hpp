#pragma once

#include <functional>

#include "cli/command.hpp"

namespace blocksdp::cli {

/// Collective: runs `work`, and turns what it throws into one message and an exit code. If only
/// some ranks throw, the others may be waiting for them, so the whole job is aborted.
ExitCode report_failures(const Communicator& world, const std::function<ExitCode()>& work);

}  // namespace blocksdp::cli
