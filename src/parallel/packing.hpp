#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "blocksdp/problem.hpp"

namespace blocksdp {

constexpr Index triangle_size(Index order) { return order * (order + 1) / 2; }

/// How many entries of a point the block takes.
constexpr Index packed_length(const Block& block) {
  return block.kind == BlockKind::psd ? triangle_size(block.size) : block.size;
}

/// An entry of a point: (i, j), i ≤ j, of a PSD block, or i = j of any other.
struct Place {
  Index block = 0;
  Index i = 0;
  Index j = 0;

  /// How often the entry counts in an inner product.
  [[nodiscard]] double weight() const { return i == j ? 1 : 2; }
};

/// The packed order of a point's entries, as in files and in the public interface. Packings of
/// equal blocks share their tables, since a rank holds several at once and there may be millions.
class Packing {
 public:
  explicit Packing(const std::vector<Block>& blocks = {});

  [[nodiscard]] const std::vector<Block>& blocks() const { return tables_->blocks; }
  [[nodiscard]] Index length() const { return starts_.back(); }
  [[nodiscard]] Index start(Index block) const { return starts_[block]; }

  /// Takes (i, j) in either order.
  [[nodiscard]] Index position(const Place& place) const {
    const auto [i, j] = std::minmax(place.i, place.j);
    const bool is_matrix = blocks_[place.block].kind == BlockKind::psd;
    return starts_[place.block] + (is_matrix ? packed_position(i, j) : i);
  }

  [[nodiscard]] Place place(Index position) const;

  /// Calls `visit(position, place)` for the positions in [begin, end), faster than place() would.
  template <class Visit>
  void for_each(Index begin, Index end, Visit visit) const {
    Place at;
    for (Index position = begin; position < end; ++position) {
      if (position == begin || position == starts_[at.block + 1]) {
        at = place(position);
      } else if (at.i < at.j) {
        ++at.i;
      } else {
        ++at.j;
        at.i = blocks_[at.block].kind == BlockKind::psd ? 0 : at.j;
      }
      visit(position, at);
    }
  }

 private:
  struct Tables {
    std::vector<Block> blocks;
    std::vector<Index> starts;
  };

  static std::shared_ptr<const Tables> tables_for(const std::vector<Block>& blocks);

  std::shared_ptr<const Tables> tables_;
  std::span<const Block> blocks_;
  std::span<const Index> starts_;
};

}  // namespace blocksdp
