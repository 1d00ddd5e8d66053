#pragma once

#include <memory>

#include "linalg/vector.hpp"
#include "parallel/partition.hpp"

namespace blocksdp {

class GhostRows;

/// Moves the rows that this rank works with to and from a *thin* matrix: one whose rows are split
/// evenly over the ranks. Both are stored by columns. Calls are collective.
class ThinRows {
 public:
  /// `wanted` rises, and on one rank is all the rows.
  ThinRows(const Communicator& comm, Index order, std::vector<Index> wanted);
  ~ThinRows();

  [[nodiscard]] Index size() const { return std::ssize(wanted_); }
  [[nodiscard]] Index operator[](Index local) const { return wanted_[local]; }
  /// How many rows of a thin matrix this rank holds; at least one.
  [[nodiscard]] Index held() const { return held_; }

  [[nodiscard]] Vector fetch(ConstSpan thin) const;
  /// Adds every rank's `part` to its rows of `thin`.
  void add(ConstSpan part, Span thin) const;

 private:
  std::vector<Index> wanted_;
  Index held_;
  std::unique_ptr<GhostRows> exchange_;  ///< Null on one rank.
};

}  // namespace blocksdp
