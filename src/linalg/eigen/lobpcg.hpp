#pragma once

#include <functional>

#include "linalg/eigen/shallow_preconditioner.hpp"

namespace blocksdp {

/// LOBPCG for the highest eigenpairs of a sequence of nearby symmetric matrices. The caller steers:
/// after restart() and after each step() it reads the Ritz values, and says how many to keep().
/// The trial basis [X P R] stays orthonormal, so that dependent directions do no harm.
/// Calls are collective. Vectors come and go by columns, as this rank's even share of their rows.
class Lobpcg {
 public:
  /// Replaces columns with the matrix times them.
  using Product = std::function<void(Vector&)>;

  /// `start` holds nearly orthonormal columns.
  Lobpcg(const Communicator& comm, Index order, ConstSpan start,
         const ShallowPreconditioner::Spectrum& spectrum = {});

  /// Rayleigh–Ritz for a new matrix on the span of the kept vectors. The matrix's diagonal
  /// preconditions the steps that follow.
  void restart(const Product& matrix, ConstSpan diagonal);

  /// Rayleigh–Ritz on a span widened by random vectors and by the residuals, which must not be
  /// zero, of the `active` kept pairs. Those are named in rising order.
  void step(const Product& matrix, std::vector<Index> active, Index random_vectors);

  /// All of the trial space's, in falling order.
  [[nodiscard]] const Vector& values() const { return projected_.eigenvalues(); }

  /// Keeps the first `count` Ritz pairs, and returns the norms of their residuals.
  const Vector& keep(Index count);

  /// The first `count` kept vectors.
  [[nodiscard]] Vector vectors(Index count) const { return basis_.leading(count); }

 private:
  /// Adds what is new in the directions, which have about unit norm, to the trial space.
  void absorb_directions(const Product& matrix);
  void find_residuals();
  /// Turns the active pairs' residuals into the first directions, of unit norm.
  void precondition();

  Communicator comm_;
  Index order_;
  Basis basis_;
  Basis images_;  ///< The matrix times the basis.
  Basis directions_;
  ProjectedProblem projected_;
  ShallowPreconditioner preconditioner_;
  Vector diagonal_;
  Index kept_ = 0;
  Vector residual_norms_;
  std::vector<Index> active_;
  Index draws_ = 0;
};

}  // namespace blocksdp
