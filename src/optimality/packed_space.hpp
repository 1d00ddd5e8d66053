#pragma once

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

 private:
  PointLayout layout_;
  Partition partition_;
};

}  // namespace blocksdp
