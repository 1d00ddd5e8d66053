#pragma once

// Work is counted, never timed, so that a run can be repeated. Its unit is one double-precision
// flop of a large dgemm, and slower operations are weighted up so that work is proportional to time
// on one core. It is the total over all ranks.

namespace blocksdp::work {

/// A product of dense matrices, m by k times k by n. Small ones are bound by memory and the call.
constexpr double product(double m, double n, double k) {
  return 2 * m * n * k + 10 * (m * k + k * n + m * n) + 2e3;
}

constexpr double cholesky(double n) { return n * (0.4 * n * n + 100 * n + 2e3); }

/// All eigenvalues and eigenvectors of a symmetric matrix.
constexpr double eigendecomposition(double n) { return n * (5 * n * n + 3e3 * n + 2e4); }

/// One use of each of so many stored nonzeros, as in a sparse product or triangular solve.
constexpr double sparse(double nonzeros) { return 60 * nonzeros; }

/// One pass over so many contiguous numbers, as in a vector update or a dense matrix-vector
/// product.
constexpr double stream(double entries) { return 25 * entries; }

}  // namespace blocksdp::work
