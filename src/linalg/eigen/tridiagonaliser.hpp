#pragma once

#include <span>

#include "linalg/dense/dense_matrix.hpp"

namespace blocksdp {

/// Collective: Householder reduction of a distributed symmetric matrix of moderate norm, in place
/// of PxSYTRD for an upper triangle. That routine spends much of its time in small messages and
/// PBLAS calls. Here a column takes one pass over the matrix, two sums along the rows of the grid
/// and three along its columns.
///
/// Leaves the reflectors in the matrix and their `scales` by local column, as PxORMTR takes them.
/// The diagonals go only to the two vectors, which have the matrix's order.
template <class T>
void tridiagonalise_on_grid(DenseMatrix<T>& matrix, std::vector<T>& diagonal,
                            std::vector<T>& off_diagonal, std::span<T> scales);

}  // namespace blocksdp
