#pragma once

#include <span>
#include <vector>

#include "linalg/dense/dense_matrix.hpp"
#include "linalg/eigen/triangle_product.hpp"

namespace blocksdp {

/// Householder reduction of a distributed symmetric matrix, in place of PxSYTRD for an upper
/// triangle. That routine spends much of its time in small messages and PBLAS calls. Here every
/// rank keeps the latest reflectors whole, so a column takes two sums and one pass over the matrix.
template <class T>
class Tridiagonaliser {
 public:
  /// Whether those whole vectors take no more room than a rank's share of the matrix.
  static bool suits(const DenseMatrix<T>& matrix);

  /// Collective. Leaves the reflectors in the matrix and their `scales` by local column, as PxORMTR
  /// takes them. The diagonals go only to the two vectors, which have the matrix's order.
  void reduce(DenseMatrix<T>& matrix, std::vector<T>& diagonal, std::vector<T>& off_diagonal,
              std::span<T> scales) &&;

 private:
  /// The current column j, down to its diagonal, in the place of the next reflector.
  std::span<T> fetch_column(const DenseMatrix<T>& matrix, Index j);
  /// Completes the pair whose reflector, of length j, is in place.
  void find_partner(const DenseMatrix<T>& matrix, Index j, T scale);
  /// Applies the pending pairs to the leading part of that order.
  void flush(DenseMatrix<T>& matrix, Index order);

  /// The pending pairs whose terms this rank adds to a sum.
  [[nodiscard]] Columns own_pairs(const Communicator& comm) const;
  /// target −= Σ (v·<w, u> + w·<v, u>) over those pairs, given the products with u in `weights_`.
  void subtract_terms(Columns pairs, std::span<T> target);

  // The current matrix is the stored one less Σ (vwᵀ + wvᵀ) over the pending pairs (v, w).
  std::vector<T> panel_;  ///< v₀, w₀, v₁, w₁, …
  Index height_ = 0;
  Index pending_ = 0;
  T* panel_column(Index k) { return &panel_[k * height_]; }

  std::vector<T> weights_;
  std::vector<T> by_row_;
  std::vector<T> by_column_;
  TriangleProduct<T> product_;
};

extern template class Tridiagonaliser<float>;
extern template class Tridiagonaliser<double>;

}  // namespace blocksdp
