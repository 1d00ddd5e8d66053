#pragma once

#include <span>
#include <vector>

#include "linalg/dense/dense_matrix.hpp"

namespace blocksdp {

/// Multiplies vectors by a leading part of a symmetric matrix, reading each stored entry once.
template <class T>
class TriangleProduct {
 public:
  /// out ← this rank's term of Av, where A is the leading part of v's order. Both are whole.
  void multiply(const DenseMatrix<T>& matrix, std::span<const T> v, std::span<T> out);

 private:
  void multiply_columns(const DenseMatrix<T>& matrix, Columns local, std::span<const T> v,
                        std::span<T> out);

  std::vector<T> factors_;  ///< v at the local rows.
  std::vector<T> sums_;     ///< The product with the strict upper triangle, likewise.
};

extern template class TriangleProduct<float>;
extern template class TriangleProduct<double>;

}  // namespace blocksdp
