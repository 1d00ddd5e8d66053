#pragma once

#include "linalg/dense/dense_matrix.hpp"

namespace blocksdp {

/// Collective over the grid: whether S + shift·I has a Cholesky factor. S is destroyed.
bool is_positive_definite(DenseMatrix<double>& s, double shift);

}  // namespace blocksdp
