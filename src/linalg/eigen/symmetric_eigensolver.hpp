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
  /// Throws InputError, before any work, if 32 bits cannot index the workspace on this grid.
  [[nodiscard]] bool find_eigenvalues();
  [[nodiscard]] bool decompose();

  /// In rising order, on every rank of the grid.
  [[nodiscard]] const std::vector<T>& eigenvalues() const { return diagonal_; }

  /// Once after decompose(): a matrix whose `wanted` columns are those eigenvectors.
  DenseMatrix<T>& eigenvectors(Columns wanted);

 private:
  void tridiagonalise();
  [[nodiscard]] bool decompose_distributed(Index workspace);

  /// Calls `routine(work, lwork, info)` to ask for workspace, and again to run. Returns info. The
  /// answer may have overflowed, so `at_least` must be the routine's documented minimum.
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

/// Collective: this rank's workspace for xSTEDC or PxSTEDC, in numbers. Throws InputError if any
/// rank's is more than 32 bits count.
Index divide_and_conquer_workspace(const ProcessGrid& grid, Index order);

/// Collective: whether TQ = QΛ and QᵀQ = I hold along one fixed direction, for the tridiagonal T.
template <class T>
bool are_eigenpairs(const std::vector<T>& diagonal, const std::vector<T>& off_diagonal,
                    const std::vector<T>& values, const DenseMatrix<T>& vectors);

extern template class SymmetricEigensolver<float>;
extern template class SymmetricEigensolver<double>;

}  // namespace blocksdp
