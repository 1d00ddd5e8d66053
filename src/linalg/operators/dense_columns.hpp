#pragma once

#include <vector>

#include "linalg/operators/sparse_operator.hpp"
#include "parallel/stop_token.hpp"

namespace blocksdp {

/// The few columns of A that have many entries, numbered from 0 in the order of a point. Every rank
/// holds a vector over them whole.
class DenseColumns {
 public:
  /// Collective: those with at least `least_length` entries, given A's column_lengths().
  DenseColumns(const Communicator& comm, ConstSpan lengths, Index least_length);

  [[nodiscard]] Index count() const { return count_; }
  /// Where they lie in this rank's part of a point.
  [[nodiscard]] const std::vector<Index>& own() const { return own_; }
  /// Collective: their global indices.
  [[nodiscard]] std::vector<Index> indices() const;

  /// Collective: a point's entries in them.
  [[nodiscard]] Vector gather(ConstSpan x) const;
  /// Adds a vector over them to a point.
  void add_to(Span x, ConstSpan values) const;

 private:
  Communicator comm_;
  Index first_column_;  ///< Of this rank's part of a point.
  std::vector<Index> own_;
  Index first_own_ = 0;
  Index count_ = 0;
};

/// Collective: S*WS for A's dense columns S and a diagonal W, as the upper triangle of a square
/// array by columns.
Vector weighted_gram(const SparseOperator& a, const DenseColumns& columns, ConstSpan weights,
                     const StopToken& stop);

}  // namespace blocksdp
