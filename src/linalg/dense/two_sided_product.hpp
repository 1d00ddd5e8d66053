#pragma once

#include "linalg/dense/dense_matrix.hpp"
#include "parallel/point_layout.hpp"

namespace blocksdp {

/// Collective: a point in the internal order that is zero but for one PSD block, which is given as
/// a piece of its plain packed entries.
Vector block_as_point(const PointLayout& layout, Index block, ConstSpan piece);

/// X ↦ (UXV + VXU)/2 on this rank's segment of a PSD block, by two matrix products. U, V and X are
/// segments in the internal order. Calls are collective over the block's grid.
class TwoSidedProduct {
 public:
  TwoSidedProduct(const ProcessGrid& grid, Index order, ConstSpan u, ConstSpan v);

  /// out += factor·(UXV + VXU)/2
  void add_to(Span out, double factor, ConstSpan x) const;
  /// out += factor·(the map's diagonal)
  void add_diagonal_to(Span out, double factor) const;

 private:
  const ProcessGrid& grid_;
  Index order_;
  DenseMatrix<double> u_;  ///< Both triangles, as has v_.
  DenseMatrix<double> v_;
  mutable DenseMatrix<double> symmetric_;
  mutable DenseMatrix<double> xv_;
};

}  // namespace blocksdp
