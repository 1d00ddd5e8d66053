#pragma once

#include <optional>

#include "methods/interior_point/cones/block_pattern.hpp"

namespace blocksdp::interior {

/// Z = PUᵀUPᵀ for a block whose pattern leaves U sparse, as a mesh's does. A product with Z⁻¹ is
/// then two sparse solves, at a fraction of the dense work.
class PatternFactor {
 public:
  /// Nothing if the block is small, or U would fill in.
  static std::optional<PatternFactor> if_sparse(const BlockPattern& pattern);
  /// Whether solves with so many nonzeros beat a dense product.
  static bool pays(double order, double nonzeros);
  /// Of divide().
  static double work(double order, double nonzeros);

  [[nodiscard]] double predicted_nonzeros() const { return predicted_nonzeros_; }

  /// From Z's segment, by way of a dense `scratch`. False unless Z is positive definite.
  [[nodiscard]] bool factor(const BlockPattern& pattern, ConstSpan z, DenseMatrix<double>& scratch);

  /// W ← WZ⁻¹
  void divide(DenseMatrix<double>& w) const;
  /// v ← (UPᵀ)⁻¹v, and the transpose. Both keep v in the order of Z's rows.
  void solve_factor(Span v) const;
  void solve_transpose(Span v) const;

 private:
  /// The strict triangle of U, by columns or by rows, in the order in which a solve takes them.
  /// Both kinds of index are Z's own.
  struct Sweep {
    std::vector<int> pivots;
    SparseRows lines;
  };

  std::vector<int> order_;   ///< Z's row for each of U's.
  std::vector<int> places_;  ///< The inverse.
  double predicted_nonzeros_ = 0;
  Sweep forward_;
  Sweep backward_;
  Vector inverse_pivots_;  ///< By Z's rows.
};

}  // namespace blocksdp::interior
