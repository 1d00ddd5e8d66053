#include "parallel/packing.hpp"

#include <cmath>

namespace blocksdp {

Packing::Packing(const std::vector<Block>& blocks)
    : tables_(tables_for(blocks)), blocks_(tables_->blocks), starts_(tables_->starts) {}

std::shared_ptr<const Packing::Tables> Packing::tables_for(const std::vector<Block>& blocks) {
  thread_local std::vector<std::weak_ptr<const Tables>> in_use;
  std::erase_if(in_use, [](const auto& tables) { return tables.expired(); });
  for (const auto& known : in_use) {
    if (auto tables = known.lock(); tables != nullptr && tables->blocks == blocks) return tables;
  }
  const auto tables = std::make_shared<Tables>();
  tables->blocks = blocks;
  tables->starts.resize(blocks.size() + 1);
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    tables->starts[k + 1] = tables->starts[k] + packed_length(blocks[k]);
  }
  in_use.emplace_back(tables);
  return tables;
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
