#pragma once

#include "linalg/dense/dense_matrix.hpp"
#include "parallel/stop_token.hpp"

namespace blocksdp {

/// Whether the grid is one row of several ranks, each of which then holds whole columns.
inline bool holds_whole_columns(const ProcessGrid& grid) {
  return !grid.is_serial() && grid.holds_row(0) && grid.holds_row(grid.tile());
}

/// factor_cholesky() on such a grid, with two messages for each tile of rows and large local
/// products. PBLAS's updates are so slow there that two ranks take as long as one.
template <class T>
[[nodiscard]] bool factor_by_columns(DenseMatrix<T>& s, StopToken stop);

}  // namespace blocksdp
