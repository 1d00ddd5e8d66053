#pragma once

#include "linalg/petsc_objects.hpp"

namespace blocksdp {

/// The Cholesky factor of a sparse matrix plus a shift: CHOLMOD on one rank, MUMPS on several.
/// Every call is collective.
class SparseCholesky {
 public:
  /// Whether this PETSc has the package for so many ranks.
  static bool is_available(int ranks);

  /// A MUMPS solve exchanges dozens of messages, so every rank had better factor a small matrix
  /// for itself.
  enum class Spread { if_large, always };

  /// Orders and analyses a positive semidefinite AIJ matrix, without factoring it.
  SparseCholesky(const Communicator& comm, OwnedMat matrix, Spread spread = Spread::if_large);
  SparseCholesky(SparseCholesky&&) noexcept = default;
  SparseCholesky& operator=(SparseCholesky&&) noexcept = default;
  ~SparseCholesky();

  /// The nonzeros that the factor will have.
  [[nodiscard]] double predicted_nonzeros() const { return predicted_nonzeros_; }

  /// Factors matrix + shift·I. False if rounding left that indefinite.
  [[nodiscard]] bool factor(double shift);
  void solve(ConstSpan right_side, Span solution) const;

 private:
  Communicator callers_;
  Communicator comm_;  ///< The ranks that share the factor: the callers, or this one alone.
  Index first_row_;    ///< Of this rank's part of a vector.
  OwnedMat matrix_;
  Vector diagonal_;  ///< Without the shift.
  VecShell right_side_;
  VecShell solution_;
  OwnedMat factor_;
  double predicted_nonzeros_ = 0;
};

}  // namespace blocksdp
