#pragma once

#include "linalg/dense/dense_matrix.hpp"

namespace blocksdp {

/// The three stages of LAPACK's or ScaLAPACK's xSYEVD, apart, so that only the eigenvectors that
/// are wanted go through the last. One solver serves many blocks and keeps its workspace.
/// Calls are collective over the matrix's grid.
template <class T>
class SymmetricEigensolver {
 public:
  /// The matrix to decompose, which is destroyed; afterwards, spare storage.
  DenseMatrix<T>& matrix() { return matrix_; }

  /// Each returns false if the iteration fails. The matrix must be finite and of moderate norm.
  [[nodiscard]] bool find_eigenvalues();
  [[nodiscard]] bool decompose();

  /// In rising order, on every rank of the grid.
  [[nodiscard]] const std::vector<T>& eigenvalues() const { return diagonal_; }

  /// Once after decompose(): a matrix whose `wanted` columns are those eigenvectors.
  DenseMatrix<T>& eigenvectors(Columns wanted);

 private:
  void tridiagonalise();
  void tridiagonalise_distributed();

  /// Calls `routine(work, lwork, info)` to ask for workspace, and again to run. Returns info.
  template <class Routine>
  int with_workspace(Index at_least, Routine routine);

  DenseMatrix<T> matrix_;
  DenseMatrix<T> vectors_;
  std::vector<T> diagonal_;
  std::vector<T> off_diagonal_;
  std::vector<T> reflector_scales_;
  std::vector<T> work_;
  std::vector<int> integer_work_;
};

extern template class SymmetricEigensolver<float>;
extern template class SymmetricEigensolver<double>;

}  // namespace blocksdp
