#pragma once

#include <functional>
#include <span>

#include "linalg/dense/dense_matrix.hpp"
#include "linalg/dense/weighted_columns.hpp"
#include "parallel/partition.hpp"
#include "parallel/stop_token.hpp"

namespace blocksdp {

/// Collective: all ranks as a flat grid for a SharedMatrix of this order. A column costs the most
/// to form, and the ranks of a grid column repeat part of that.
ProcessGrid grid_for_shared_matrix(const Communicator& comm, Index order);

/// A positive definite matrix that all ranks form, factor and solve with together. Each holds its
/// own tiles of the upper triangle only. Calls are collective unless they are const.
template <class T>
class SharedMatrix {
 public:
  /// The grid has all ranks, and outlives this. Vectors come in the pieces of `rows`.
  SharedMatrix(const ProcessGrid& grid, Partition rows, StopToken stop);

  void clear();

  /// This rank's entry (i, j) is data()[row_offset(i) + column_offset(j)].
  [[nodiscard]] T* data() { return matrix_.column(0); }
  /// Adds the columns of all ranks.
  void add(std::span<const WeightedColumn> columns);
  /// Adds what every rank has for a few columns at a time. `add_own` gets an array for those
  /// columns of the upper triangle, by columns of length `Columns::end()`.
  void add_by_panels(const std::function<void(Columns, T*)>& add_own);

  /// Factors the matrix with its diagonal times 1 + `relative`, plus `absolute`. An empty row
  /// counts as one of the identity. False if that is not positive definite; the matrix is then
  /// lost.
  [[nodiscard]] bool factor(double relative, double absolute = 0);
  void solve(ConstSpan right_side, Span solution);

 private:
  void add_gathered(std::span<const WeightedColumn> columns);

  const ProcessGrid& grid_;
  Partition rows_;
  StopToken stop_;
  DenseMatrix<T> matrix_;
  DenseMatrix<T> vector_;
};

/// Where a SharedMatrix on this grid keeps a row or a column, or −1 on another rank.
inline Index row_offset(const ProcessGrid& grid, Index row) {
  return grid.holds_row(row) ? grid.local_rows(row) : -1;
}
inline Index column_offset(const ProcessGrid& grid, Index order, Index column) {
  const Index stride = std::max(Index{1}, grid.local_rows(order));
  return grid.holds_column(column) ? grid.local_columns(column) * stride : -1;
}

extern template class SharedMatrix<float>;
extern template class SharedMatrix<double>;

}  // namespace blocksdp
