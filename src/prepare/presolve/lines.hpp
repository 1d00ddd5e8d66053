#pragma once

#include <algorithm>
#include <initializer_list>
#include <vector>

#include "parallel/packing.hpp"
#include "prepare/ghosts.hpp"
#include "prepare/presolve/multiples.hpp"

namespace blocksdp::presolve {

/// Whether the block's entries are variables of their own, with no cone to tie them together.
constexpr bool holds_scalars(const Block& block) {
  return block.kind == BlockKind::free || block.kind == BlockKind::nonneg;
}

/// A *line* is a row and column of a PSD block, or an entry of any other. An array *by line* is
/// held in even pieces.
class Lines {
 public:
  Lines(const Communicator& comm, const std::vector<Block>& blocks);

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] const Partition& own() const { return own_; }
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

  /// Calls `visit(k, place)` for each line k of this rank's piece.
  template <class Visit>
  void for_each_own(Visit visit) const {
    for (Index line = own_.begin(), block = 0; line < own_.end(); ++line) {
      while (firsts_[block + 1] <= line) ++block;
      visit(line - own_.begin(), Place{block, line - firsts_[block], line - firsts_[block]});
    }
  }

  /// The lines through the entries at these positions.
  [[nodiscard]] Ghosts touched_by(std::initializer_list<std::span<const Index>> lists) const;
  /// The slots of an entry's row and column.
  [[nodiscard]] std::pair<Index, Index> slots(const Ghosts& touched, const Place& place) const {
    return {touched.slot(firsts_[place.block] + place.i),
            touched.slot(firsts_[place.block] + place.j)};
  }

  /// Collective: calls `visit(position, value of its row, value of its column)` for the positions
  /// in [begin, end).
  template <class T, class Visit>
  void for_each_entry(Index begin, Index end, const std::vector<T>& by_line, Visit visit) const {
    const std::vector<Index> spanned = lines_through(begin, end);
    const std::vector<T> values = fetch(comm_, by_line, spanned);
    packing_.for_each(begin, end, [&](Index position, const Place& place) {
      const Index first = firsts_[place.block] - spanned.front();
      visit(position, values[first + place.i], values[first + place.j]);
    });
  }

  /// Collective: gives every line of each block of this kind the block's largest value.
  void share_largest(Span by_line, BlockKind kind) const;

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
  /// Consecutive lines, among them those of the positions in [begin, end).
  [[nodiscard]] std::vector<Index> lines_through(Index begin, Index end) const;

  Communicator comm_;
  Packing packing_;
  std::vector<Index> firsts_;
  Partition own_;
};

}  // namespace blocksdp::presolve
