#include "parallel/packing.hpp"

#include <cmath>

namespace blocksdp {

Packing::Packing(std::vector<Block> blocks) : blocks_(std::move(blocks)) {
  for (const Block& block : blocks_) starts_.push_back(starts_.back() + packed_length(block));
}

Place Packing::place(Index position) const {
  const Index block = std::ranges::upper_bound(starts_, position) - starts_.begin() - 1;
  const Index offset = position - starts_[block];
  if (blocks_[block].kind != BlockKind::psd) return {block, offset, offset};

  auto j = static_cast<Index>((std::sqrt(8 * static_cast<double>(offset) + 1) - 1) / 2);
  // Rounding can put the root one off in a huge block.
  if (triangle_size(j) > offset) --j;
  if (triangle_size(j + 1) <= offset) ++j;
  return {block, offset - triangle_size(j), j};
}

}  // namespace blocksdp
