#pragma once

#include <functional>
#include <vector>

#include "blocksdp/solution.hpp"
#include "parallel/communicator.hpp"
#include "parallel/packing.hpp"

namespace blocksdp {

/// Collective: moves a solution in factored form from one list of blocks to another. For diagonal
/// entries or scalars of the new blocks, the collective `sources` names those of the old ones, or a
/// negative block for a zero. A row of V and a scalar may take each other's place.
void regroup_factor(const Communicator& comm, const std::vector<Block>& from,
                    const std::vector<Block>& to, Solution& solution,
                    const std::function<std::vector<Place>(std::vector<Place>)>& sources);

}  // namespace blocksdp
