#pragma once

#include <vector>

#include "blocksdp/problem.hpp"

namespace blocksdp {

struct LayoutOptions {
  Index distributed_order = 0;  ///< A PSD block of this order or more may span several ranks.
  Index tile = 0;
};

/// The consecutive ranks that hold a block, as a grid. Scalars are dealt evenly along one row.
struct Placement {
  int first_rank = 0;
  int grid_rows = 1;
  int grid_columns = 1;

  [[nodiscard]] int ranks() const { return grid_rows * grid_columns; }
  [[nodiscard]] bool includes(int rank) const {
    return rank >= first_rank && rank < first_rank + ranks();
  }
};

/// About a fifth of the arithmetic that projecting the block is worth in time.
double projection_cost(const Block& block);

/// Shares the blocks out by the cost of projecting them. Large PSD blocks that share a rank share
/// their whole grid, so the grids can work at the same time.
std::vector<Placement> place_blocks(const std::vector<Block>& blocks, int ranks,
                                    const LayoutOptions& options);

}  // namespace blocksdp
