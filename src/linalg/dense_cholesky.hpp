#pragma once

#include "linalg/vector.hpp"

// For a symmetric matrix held whole, as the upper triangle of a square array by columns.

namespace blocksdp {

/// Overwrites the matrix with its factor. False if it is not positive definite.
[[nodiscard]] bool factor_cholesky(Span matrix, Index order);

/// Overwrites the right side with the solution.
void solve_cholesky(ConstSpan factor, Span right_side);

}  // namespace blocksdp
