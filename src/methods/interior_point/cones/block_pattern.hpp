#pragma once

#include <numbers>
#include <vector>

#include "blocksdp/problem.hpp"
#include "linalg/dense/dense_matrix.hpp"

namespace blocksdp::interior {

/// The few entries of a PSD block that A, c or the identity use. Z and its moves have no others,
/// which spares most of the dense products. For a block on one rank.
class BlockPattern {
 public:
  /// `is_used` has a flag for each entry of the block's segment.
  BlockPattern(Index order, const std::vector<bool>& is_used);

  [[nodiscard]] Index order() const { return std::ssize(starts_) - 1; }

  /// Calls `visit(i, j)` for the entries of both triangles.
  template <class Visit>
  void for_each(Visit visit) const {
    for (Index j = 0; j < order(); ++j) {
      for (Index k = starts_[j]; k < starts_[j + 1]; ++k) visit(rows_[k], j);
    }
  }

  /// C = AD, for a symmetric D in the pattern, given as a segment.
  void multiply(const DenseMatrix<double>& a, ConstSpan d, DenseMatrix<double>& c) const;

  /// Sets the pattern's entries of a segment to those of (AᵀB + BᵀA)/2.
  void sample(const DenseMatrix<double>& a, const DenseMatrix<double>& b, Span out) const;

 private:
  std::vector<Index> starts_{0};
  std::vector<int> rows_;  ///< Of both triangles, by columns.
};

/// Entry (i, j) of the matrix that a segment on one rank holds.
inline double entry_of(ConstSpan segment, Index i, Index j) {
  return segment[packed_position(std::min(i, j), std::max(i, j))] /
         (i == j ? 1 : std::numbers::sqrt2);
}

}  // namespace blocksdp::interior
