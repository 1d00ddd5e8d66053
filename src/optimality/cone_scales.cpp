#include "optimality/cone_scales.hpp"

#include <algorithm>

#include "parallel/pieces.hpp"
#include "problem/products.hpp"

namespace blocksdp {
namespace {

/// The largest magnitude in one rank's part of a block.
struct PartOfBlock {
  Index block = -1;
  double largest = 0;
};

}  // namespace

ConeScales::ConeScales(const Communicator& comm, const Packing& packing, ConstSpan piece)
    : packing_(packing),
      begin_(comm.sum_before(std::ssize(piece))),
      end_(begin_ + std::ssize(piece)) {
  const Index first = piece.empty() ? 0 : packing.place(begin_).block;
  const Index last = piece.empty() ? -1 : packing.place(end_ - 1).block;
  const auto part_of = [&](Index block) {
    const Index from = std::max(packing.start(block), begin_);
    const Index to = std::min(packing.start(block + 1), end_);
    return PartOfBlock{block, largest_magnitude(piece.subspan(from - begin_, to - from))};
  };
  // Only the blocks at the ends of a piece can be shared with other ranks.
  const std::vector<PartOfBlock> shared = comm.concatenate(
      piece.empty() ? std::vector<PartOfBlock>() : std::vector{part_of(first), part_of(last)});
  const auto largest_in = [&](Index block) {
    double largest = part_of(block).largest;
    if (block != first && block != last) return largest;
    for (const PartOfBlock& part : shared) {
      if (part.block == block) largest = std::max(largest, part.largest);
    }
    return largest;
  };

  std::vector<Index> positions;
  for (Index block = first; block <= last; ++block) {
    if (packing.blocks()[block].kind != BlockKind::psd) continue;
    for (Index i = 0; i < scale_count(block); ++i) {
      positions.push_back(packing.position({block, i, i}));
    }
  }
  const Vector diagonals = fetch(comm, piece, positions);
  auto diagonal = diagonals.begin();
  for (Index block = first; block <= last; ++block) {
    const bool is_matrix = packing.blocks()[block].kind == BlockKind::psd;
    for (Index i = 0; i < scale_count(block); ++i) {
      scales_.push_back(is_matrix ? std::sqrt(std::abs(*diagonal++)) : largest_in(block));
    }
  }
}

Index ConeScales::scale_count(Index block) const {
  const auto [kind, size] = packing_.blocks()[block];
  if (kind == BlockKind::soc) return std::min(size, Index{1});
  return kind == BlockKind::psd ? size : 0;
}

Vector sizes_of(const Communicator& comm, const Packing& packing, Vector piece) {
  ConeScales(comm, packing, piece).for_each(piece, [&](Index k, double scale) {
    piece[k] = std::max(std::abs(piece[k]), scale);
  });
  return piece;
}

}  // namespace blocksdp
