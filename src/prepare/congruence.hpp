#pragma once

#include "linalg/vector.hpp"
#include "parallel/packing.hpp"

namespace blocksdp {

/// A scaling of the variables that keeps K: X ↦ DXD on a PSD block with D diagonal, one factor
/// for a second-order cone, and one for each scalar. Every rank holds all the factors.
class Congruence {
 public:
  /// The identity.
  Congruence() = default;

  /// Collective: Ruiz's equilibration of the rows' largest entries. Gives the identity for rows
  /// that are nearly equilibrated as they are.
  static Congruence equilibrating(const Communicator& comm, const SparseRows& rows,
                                  const Packing& packing);

  /// Collective: the congruence for a problem's rows of A and B together.
  static Congruence suiting(const Problem& problem, const Packing& packing);

  /// Multiplies the factors by these: one for each index of a PSD block, and one for any other block.
  void stretch(const Packing& packing, ConstSpan factors);

  [[nodiscard]] bool is_identity() const { return roots_.empty(); }

  /// What the scaled variable at `place` is multiplied by to give the original.
  [[nodiscard]] double factor(const Place& place) const {
    return is_identity() ? 1
                         : roots_[slot(place.block, place.i)] * roots_[slot(place.block, place.j)];
  }

 private:
  struct Slots {
    Index first;
    Index stride;  ///< Zero where a block has one factor.
  };

  /// All factors at 1.
  explicit Congruence(const Packing& packing);

  /// Scales down each index of a PSD block that carries more of the rows' weight than is usual.
  void lighten_heavy_indices(const Communicator& comm, const SparseRows& rows,
                             const Packing& packing);

  [[nodiscard]] Index slot(Index block, Index i) const {
    return slots_[block].first + slots_[block].stride * i;
  }
  void relieve_crowded_blocks(Index rows, const Packing& packing);
  /// For each factor, the largest entry that it scales, with each row's largest entry at 1.
  [[nodiscard]] Vector largest_entries(const Communicator& comm, const SparseRows& rows,
                                       const Packing& packing) const;

  std::vector<Slots> slots_;
  Vector roots_;
};

}  // namespace blocksdp
