#pragma once

#include "linalg/eigen/subspace.hpp"

namespace blocksdp {

/// Away from its positive eigenpairs a symmetric matrix is −N, with N semidefinite, and the
/// correction t to a Ritz pair with value θ and residual r solves (θI + N)t = r. This approximates
/// that solve from N's diagonal and from the shallow end of an earlier N's spectrum. Calls are
/// collective.
class ShallowPreconditioner {
 public:
  /// Eigenpairs of an earlier N, with this rank's rows of the vectors, and the mean of all its
  /// eigenvalues.
  struct Spectrum {
    Vector vectors;
    Vector depths;
    double mean_depth = 0;
  };

  ShallowPreconditioner(const Communicator& comm, Index order, const Spectrum& earlier);

  /// Replaces each column r with t. `diagonal` holds this rank's rows of N's.
  void apply(Basis& residuals, ConstSpan shifts, ConstSpan diagonal) const;

 private:
  Communicator comm_;
  Basis vectors_;
  Vector relative_depths_;  ///< To the mean, since N's scale changes with the penalty.
};

}  // namespace blocksdp
