#pragma once

#include <algorithm>
#include <vector>

#include "parallel/packing.hpp"
#include "prepare/presolve/multiples.hpp"

namespace blocksdp::presolve {

/// Whether the block's entries are variables of their own, with no cone to tie them together.
constexpr bool holds_scalars(const Block& block) {
  return block.kind == BlockKind::free || block.kind == BlockKind::nonneg;
}

/// A *line* is a row and column of a PSD block, or an entry of any other. Lines are few enough for
/// every rank to hold an array over all of them.
class Lines {
 public:
  explicit Lines(const std::vector<Block>& blocks) : packing_(blocks) {
    for (const Block& block : blocks) firsts_.push_back(firsts_.back() + block.size);
  }

  [[nodiscard]] const Packing& packing() const { return packing_; }
  [[nodiscard]] const std::vector<Block>& blocks() const { return packing_.blocks(); }
  [[nodiscard]] Index count() const { return firsts_.back(); }
  [[nodiscard]] Index first(Index block) const { return firsts_[block]; }

  /// The line's diagonal entry.
  [[nodiscard]] Place place(Index line) const {
    const Index block = std::ranges::upper_bound(firsts_, line) - firsts_.begin() - 1;
    return {block, line - firsts_[block], line - firsts_[block]};
  }
  [[nodiscard]] Index position(Index line) const { return packing_.position(place(line)); }

  [[nodiscard]] bool has_nonneg() const {
    return std::ranges::count(blocks(), BlockKind::nonneg, &Block::kind) > 0;
  }

  /// Calls `visit(block, part)` for each block that the row touches, with its entries there.
  template <class Visit>
  void for_each_block(RowView row, Visit visit) const {
    while (!row.positions.empty()) {
      const Index block = packing_.place(row.positions.front()).block;
      const auto end = std::ranges::lower_bound(row.positions, packing_.start(block + 1));
      const auto length = static_cast<std::size_t>(end - row.positions.begin());
      visit(block, RowView{row.positions.first(length), row.values.first(length)});
      row = {row.positions.subspan(length), row.values.subspan(length)};
    }
  }

  /// Calls `visit(line, value)` for the row's entries in nonneg blocks.
  template <class Visit>
  void for_each_nonneg(const RowView& row, Visit visit) const {
    for_each_block(row, [&](Index block, const RowView& part) {
      if (blocks()[block].kind != BlockKind::nonneg) return;
      for (std::size_t k = 0; k < part.values.size(); ++k) {
        visit(scalar_line(block, part.positions[k]), part.values[k]);
      }
    });
  }

  [[nodiscard]] Index scalar_line(Index block, Index position) const {
    return firsts_[block] + position - packing_.start(block);
  }

 private:
  Packing packing_;
  std::vector<Index> firsts_{0};
};

}  // namespace blocksdp::presolve
