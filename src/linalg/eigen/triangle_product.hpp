#pragma once

#include <span>

#include "linalg/dense/dense_matrix.hpp"

namespace blocksdp {

/// A vector's entries at a rank's rows and at its columns of a matrix.
template <class T>
struct RowsAndColumns {
  std::span<T> by_row;
  std::span<T> by_column;
};

/// This rank's terms of Av, where A is the leading part of a symmetric matrix that v's entries
/// cover. Those of the strict upper triangle go by row, and the others by column. Each stored entry
/// is read once, and the last ones first if it `runs_backwards`.
template <class T>
void multiply_triangle(const DenseMatrix<T>& matrix, RowsAndColumns<const T> v,
                       RowsAndColumns<T> terms, bool runs_backwards);

}  // namespace blocksdp
