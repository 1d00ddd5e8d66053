#pragma once

#include <vector>

#include "linalg/dense/dense_matrix.hpp"

namespace blocksdp::interior {

/// The few entries of a PSD block that A, c or the identity use. Z and its moves have no others,
/// which spares most of the dense products. For a block on one rank.
class BlockPattern {
 public:
  /// `is_used` has a flag for each entry of the block's segment.
  BlockPattern(Index order, const std::vector<bool>& is_used);

  /// C = AD, for a symmetric D in the pattern, given as a segment.
  void multiply(const DenseMatrix<double>& a, ConstSpan d, DenseMatrix<double>& c) const;

  /// Sets the pattern's entries of a segment to those of (AᵀB + BᵀA)/2.
  void sample(const DenseMatrix<double>& a, const DenseMatrix<double>& b, Span out) const;

 private:
  std::vector<Index> starts_{0};
  std::vector<int> rows_;  ///< Of both triangles, by columns.
};

}  // namespace blocksdp::interior
