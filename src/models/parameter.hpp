#pragma once

#include <fmt/format.h>

#include <string_view>

#include "blocksdp/error.hpp"
#include "parallel/node_memory.hpp"

namespace blocksdp {

/// Throws InputError, naming a model's parameter, unless low ≤ value ≤ high.
inline void require_between(std::string_view name, Index value, Index low, Index high) {
  if (value >= low && value <= high) return;
  throw InputError(fmt::format("{} is {}, but must be from {} to {}", name, value, low, high));
}

/// The size of a problem that is about to be made, over all ranks.
struct PlannedSize {
  double rows = 0;
  double nonzeros = 0;
  double objective_nonzeros = 0;
};

/// Collective: throws InputError if there is no room to make the problem, sort it and write it.
inline void require_room(const Communicator& comm, const PlannedSize& size) {
  require_memory(comm, 28 * size.rows + 18 * size.nonzeros + 40 * size.objective_nonzeros,
                 "making this problem");
}

}  // namespace blocksdp
