#pragma once

#include <functional>

#include "parallel/communicator.hpp"

namespace blocksdp {

/// Runs `work`, which must not communicate, on every rank. If it throws on any, all ranks throw
/// the error of the lowest one that failed, so that none is left waiting for another.
void collectively(const Communicator& comm, const std::function<void()>& work);

/// The same, with only the root doing the work.
void on_root(const Communicator& comm, const std::function<void()>& work);

}  // namespace blocksdp
