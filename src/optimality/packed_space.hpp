#pragma once

#include <utility>

#include "cones/cone_distance.hpp"
#include "problem/context.hpp"

namespace blocksdp {

/// The geometry of even pieces of plain packed entries. Every call is collective.
class PackedSpace {
 public:
  PackedSpace(const Problem& problem, const Settings& settings);

  [[nodiscard]] const Communicator& comm() const { return layout_.comm(); }
  [[nodiscard]] const PointLayout& layout() const { return layout_; }
  [[nodiscard]] const Packing& packing() const { return layout_.packing(); }
  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] Index length() const { return partition_.length(); }

  /// A point of a solution as an even piece. Throws InputError if its length is wrong.
  [[nodiscard]] Vector point(const Vector& piece, const char* name) const;
  /// A vector of a solution, cut so that this rank has `count` entries. Throws likewise.
  [[nodiscard]] Vector cut(const Vector& piece, Index count, const char* name) const;

  [[nodiscard]] double inner(ConstSpan u, ConstSpan v) const;
  [[nodiscard]] double norm(ConstSpan v) const;
  [[nodiscard]] double sum_of_block_norms(ConstSpan v) const;
  [[nodiscard]] ConeDistance distance(ConstSpan v, Cone cone) const;

  /// size(v), as in cone_scales.hpp.
  [[nodiscard]] Vector sizes(Vector v) const;
  /// The distance of v after the congruence that brings the cone scales of `sizes` to 1. An entry
  /// without such a scale is divided by its own size.
  [[nodiscard]] ConeDistance relative_distance(Vector v, ConstSpan sizes, Cone cone) const;
  /// What cannot be negative for x in K and z in K*, and so could hide a gap: the sum of the
  /// negative products of cones, diagonal entries and nonneg scalars. Also the block with the most.
  [[nodiscard]] std::pair<double, Index> negative_products(ConstSpan x, ConstSpan z) const;

 private:
  /// For the blocks that begin in this rank's piece.
  struct BlockSums {
    Index first_block = 0;
    Vector sums{};
  };

  /// Adds up `term(k, place)` over each block's entries, on whichever ranks they lie.
  template <class Term>
  [[nodiscard]] BlockSums sum_by_block(Term term) const;

  PointLayout layout_;
  Partition partition_;
};

}  // namespace blocksdp
