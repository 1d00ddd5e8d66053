#pragma once

#include <span>
#include <vector>

#include "parallel/packing.hpp"
#include "parallel/partition.hpp"
#include "parallel/placement.hpp"
#include "parallel/process_grid.hpp"

namespace blocksdp {

/// This rank's part of one block. For a PSD block, the upper triangle of its own tiles by columns.
struct Segment {
  Index block = 0;
  BlockKind kind = BlockKind::free;
  Index size = 0;    ///< The whole block's.
  Index first = 0;   ///< The first scalar held, where a run of scalars is spread over ranks.
  Index offset = 0;  ///< In this rank's part of the point.
  Index length = 0;
  bool is_distributed = false;  ///< A PSD block on more than one rank.

  template <class Values>
  auto of(Values& point) const {
    return std::span(point).subspan(offset, length);
  }
};

/// The internal order of a point's entries, in which each rank's part is what it projects.
/// Off-diagonal entries carry √2, so that the plain dot product is the trace inner product.
class PointLayout {
 public:
  /// Collective.
  PointLayout(const Communicator& comm, const std::vector<Block>& blocks,
              const LayoutOptions& options);

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] const Packing& packing() const { return packing_; }
  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] Index local_length() const { return partition_.length(); }
  [[nodiscard]] const std::vector<Segment>& segments() const { return segments_; }
  [[nodiscard]] const ProcessGrid& grid(const Segment& segment) const {
    return segment.is_distributed ? shared_grid_ : own_grid_;
  }

  /// The global internal index of any entry.
  [[nodiscard]] Index index(const Place& place) const;

  /// Calls `visit(local index, place)` for each of this rank's entries, in order.
  template <class Visit>
  void for_each(Visit visit) const {
    for (const Segment& segment : segments_) {
      Index local = segment.offset;
      if (segment.kind != BlockKind::psd) {
        for (Index i = segment.first; i < segment.first + segment.length; ++i) {
          visit(local++, Place{segment.block, i, i});
        }
        continue;
      }
      const ProcessGrid& tiles = grid(segment);
      for (Index column = 0; column < tiles.local_columns(segment.size); ++column) {
        const Index j = tiles.global_column(column);
        tiles.for_each_row(j + 1, [&](Index /*row*/, Index i) {
          visit(local++, Place{segment.block, i, j});
        });
      }
    }
  }

  /// Collective: from a piece of plain packed entries.
  [[nodiscard]] std::vector<double> to_internal(std::span<const double> piece) const;
  /// Collective: from a share of plain packed entries; the others are zero.
  [[nodiscard]] std::vector<double> to_internal(const SparseVector& share) const;
  /// Collective: to an even piece of plain packed entries.
  [[nodiscard]] std::vector<double> to_packed(std::span<const double> point) const;

 private:
  /// Where the entries of some consecutive blocks lie.
  struct Address : PlacedBlocks {
    std::vector<Index> offsets;        ///< For each of their ranks, in that rank's part.
    std::vector<Index> column_starts;  ///< If distributed: by grid row, then by global column.
  };

  [[nodiscard]] const Address& address_of(Index block) const;
  /// Fills in the address's column starts, and returns how many entries each of its ranks holds.
  std::vector<Index> share_out(Address& address) const;
  void add_segments(const Address& address, int member, Index share);
  void join_grid();
  [[nodiscard]] std::vector<Index> local_positions() const;

  Communicator comm_;
  Packing packing_;
  std::vector<Address> addresses_;
  std::vector<Segment> segments_;
  Partition partition_;
  ProcessGrid own_grid_;
  ProcessGrid shared_grid_;
};

/// What a plain entry is multiplied by in the internal order.
inline double internal_factor(const Place& place) {
  return place.i == place.j ? 1 : 1.4142135623730951;
}

}  // namespace blocksdp
