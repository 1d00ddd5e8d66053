#pragma once

#include <memory>

#include "parallel/point_layout.hpp"
#include "prepare/ghosts.hpp"

namespace blocksdp {

/// One for each index of a PSD block, and one for any other block.
constexpr Index stretch_factors(const Block& block) {
  return block.kind == BlockKind::psd ? block.size : 1;
}

/// A scaling of the variables that keeps K: X ↦ DXD on a PSD block with D diagonal, one factor
/// for a second-order cone, and one for each scalar. A rank holds an even piece of the factors, and
/// those that its own rows need.
class Congruence {
 public:
  /// The identity.
  Congruence() = default;

  /// Collective: Ruiz's equilibration of the largest entries of A and B. Gives the identity for a
  /// problem without B that is nearly equilibrated as it is.
  static Congruence suiting(const Problem& problem, const Packing& packing);

  /// Collective: multiplies the factors by those in `piece`, of which each block has
  /// stretch_factors().
  void stretch(const Problem& problem, const Packing& packing, ConstSpan piece);

  [[nodiscard]] bool is_identity() const { return ghosts_ == nullptr; }

  /// What the scaled variable at `place` is multiplied by to give the original. One of this rank's
  /// rows must have an entry there.
  [[nodiscard]] double factor(const Place& place) const {
    return is_identity() ? 1
                         : roots_[slot(place.block, place.i)] * roots_[slot(place.block, place.j)];
  }
  /// The norms of this rank's rows of A or B, in the scaled variables.
  [[nodiscard]] Vector row_norms(const SparseRows& rows, const Packing& packing) const;
  /// Collective: the factors of this rank's part of a point. Not for the identity.
  [[nodiscard]] Vector factors(const PointLayout& layout) const;

 private:
  struct Numbering {
    Index first;
    Index stride;  ///< Zero where a block has one factor.
  };

  /// All factors at 1.
  Congruence(const Communicator& comm, const SparseRows& rows, const Packing& packing);

  [[nodiscard]] Index number(Index block, Index i) const {
    return numbering_[block].first + numbering_[block].stride * i;
  }
  [[nodiscard]] Index slot(Index block, Index i) const { return ghosts_->slot(number(block, i)); }
  /// The part of `piece`, which is cut like the factors, that belongs to a block.
  [[nodiscard]] Span part_of(Span piece, Index block, Index size) const;

  void equilibrate(const Communicator& comm, const SparseRows& rows, const Packing& packing);
  void relieve_crowded_blocks(Index rows, const Packing& packing);
  /// Scales down each index of a PSD block that carries more of the rows' weight than is usual.
  void lighten_heavy_indices(const Communicator& comm, const SparseRows& rows,
                             const Packing& packing);
  /// For each own factor, the largest entry that it scales, with each row's largest entry at 1.
  [[nodiscard]] Vector largest_entries(const SparseRows& rows, const Packing& packing) const;

  std::vector<Numbering> numbering_;
  Index total_ = 0;
  Index first_own_ = 0;
  std::unique_ptr<const Ghosts> ghosts_;
  Vector own_roots_;
  Vector roots_;  ///< By slot.
};

}  // namespace blocksdp
