#pragma once

#include <memory>
#include <optional>

#include "linalg/petsc_objects.hpp"

namespace blocksdp {

/// Tests a sparse symmetric matrix for definiteness by the pivots of its LDLᵀ factorisation, on
/// this rank alone. CHOLMOD would not do: it takes negative pivots in a sparse factor silently.
class PivotCheck {
 public:
  /// From all of symmetric_rows(). Null if a factorisation would take more `operations`, or more
  /// than about 100 MB.
  static std::unique_ptr<PivotCheck> if_cheap(const SparseRows& rows, double operations);

  /// Whether the matrix is positive definite with this diagonal in place of its own.
  bool passes(ConstSpan diagonal);

  /// The number of eigenvalues that are then not positive, if the pivots tell it.
  std::optional<Index> count_not_positive(ConstSpan diagonal);

 private:
  [[nodiscard]] bool passes_dense(ConstSpan diagonal) const;

  Vector dense_;  ///< In place of the other two, if the matrix is nearly full.
  OwnedMat matrix_;
  OwnedMat factor_;
};

/// Collective: a PETSc matrix from pieces of symmetric_rows().
OwnedMat make_symmetric_matrix(const Communicator& comm, const SparseRows& rows);

}  // namespace blocksdp
