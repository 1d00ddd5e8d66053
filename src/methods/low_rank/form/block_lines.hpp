#pragma once

#include "linalg/factor/halo.hpp"
#include "problem/factor/layout.hpp"

namespace blocksdp::low_rank {

/// This rank's lines by PSD block. Those of scalars follow them.
struct BlockLines {
  struct Run {
    Index first = 0;
    Index count = 0;
    Slot slot = 0;  ///< Of the block, in sums over its lines.

    template <class Numbers>
    [[nodiscard]] Numbers of(Numbers rows, Index width) const {
      return rows.subspan(first * width, count * width);
    }
  };

  /// Collective.
  BlockLines(const Communicator& comm, const Partition& lines, const FactorLayout& layout);

  std::vector<Run> runs;
  Index matrix_lines = 0;
  /// A block belongs to the rank that has its first line.
  std::optional<Halo> halo;
};

}  // namespace blocksdp::low_rank
