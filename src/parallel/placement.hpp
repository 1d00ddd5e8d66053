#pragma once

#include <span>
#include <vector>

#include "blocksdp/problem.hpp"

namespace blocksdp {

struct LayoutOptions {
  Index distributed_order = 0;  ///< A PSD block of this order or more may span several ranks.
  Index tile = 0;               ///< The largest.
};

/// The consecutive ranks that hold a block, as a grid. Scalars are dealt evenly along one row.
struct Placement {
  int first_rank = 0;
  int grid_rows = 1;
  int grid_columns = 1;
  Index tile = 1;  ///< Of a PSD block on several ranks.

  [[nodiscard]] int ranks() const { return grid_rows * grid_columns; }
};

/// Consecutive blocks that lie whole on one rank, or one block on several.
struct PlacedBlocks {
  Index first = 0;
  Index end = 0;
  Placement placement;
};

/// About how many times as fast as one rank so many decompose a block.
double speed_of_ranks(int ranks);

/// About a fifth of the arithmetic that projecting the block is worth in time.
double projection_cost(const Block& block);

/// Shares the blocks out by the cost of projecting them, and lists them in order. Large PSD blocks
/// that share a rank share their whole grid, so the grids can work at the same time. The list's
/// length grows with the ranks and the large blocks only.
std::vector<PlacedBlocks> place_blocks(const std::vector<Block>& blocks, int ranks,
                                       const LayoutOptions& options);

/// Calls `visit(block, ranks)` for each block with the places in `by_rank` of those that hold it.
template <class T, class Visit>
void for_each_placed(const std::vector<Block>& blocks, const LayoutOptions& options,
                     std::vector<T>& by_rank, Visit visit) {
  for (const auto& [first, end, at] :
       place_blocks(blocks, static_cast<int>(by_rank.size()), options)) {
    for (Index k = first; k < end; ++k) {
      visit(blocks[k], std::span(by_rank).subspan(at.first_rank, at.ranks()));
    }
  }
}

}  // namespace blocksdp
