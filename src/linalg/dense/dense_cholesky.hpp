#pragma once

#include "linalg/vector.hpp"

// For a symmetric matrix held whole, as the upper triangle of a square array by columns.

namespace blocksdp {

/// Overwrites the matrix with its factor. False if it is not positive definite.
[[nodiscard]] bool factor_cholesky(Span matrix, Index order);

/// The same for a positive semidefinite matrix plus shift·I, with a larger shift if rounding
/// demands it. Any other matrix is replaced by the identity.
void factor_shifted_cholesky(Span matrix, Index order, double shift);

/// Overwrites the right side with the solution.
void solve_cholesky(ConstSpan factor, Span right_side);

}  // namespace blocksdp
