#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "linalg/dense/zeroed_allocator.hpp"
#include "linalg/vector.hpp"
#include "parallel/process_grid.hpp"

namespace blocksdp {

/// A run of columns.
struct Columns {
  Index first = 0;
  Index count = 0;

  [[nodiscard]] Index end() const { return first + count; }
  [[nodiscard]] bool contains(Index column) const { return column >= first && column < end(); }
};

/// A matrix of float or double, by columns: whole on one rank, or block-cyclic over a grid. Code
/// written with it runs on LAPACK or ScaLAPACK alike. A symmetric one keeps its upper triangle.
template <class T>
class DenseMatrix {
 public:
  /// Some of a matrix's columns, as an operand.
  struct View {
    const DenseMatrix& matrix;
    Columns columns;
  };

  /// Reuses the storage, whose contents are then arbitrary. The grid must outlive this use.
  void reshape(const ProcessGrid& grid, Index rows, Index columns) {
    grid_ = &grid;
    rows_ = rows;
    columns_ = columns;
    stride_ = std::max(Index{1}, grid.local_rows(rows));
    const auto size = static_cast<std::size_t>(stride_ * grid.local_columns(columns));
    if (values_.size() < size) values_.resize(size);
  }

  [[nodiscard]] const ProcessGrid& grid() const { return *grid_; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] Index local_rows() const { return grid_->local_rows(rows_); }
  [[nodiscard]] Index local_columns() const { return grid_->local_columns(columns_); }
  [[nodiscard]] int stride() const { return static_cast<int>(stride_); }

  [[nodiscard]] T* column(Index local) { return values_.data() + local * stride_; }
  [[nodiscard]] const T* column(Index local) const { return values_.data() + local * stride_; }

  /// Calls `visit(j, entry)` for the entries (j, j) that this rank holds.
  template <class Visit>
  void for_each_on_diagonal(Visit visit) {
    for (Index local = 0, count = local_columns(); local < count; ++local) {
      const Index j = grid_->global_column(local);
      if (grid_->holds_row(j)) visit(j, column(local)[grid_->local_rows(j)]);
    }
  }

  [[nodiscard]] View view(Columns columns) const { return {*this, columns}; }
  [[nodiscard]] View view() const { return view({0, columns_}); }

  /// ScaLAPACK's array descriptor. Throws InputError if 32 bits cannot index this rank's part.
  [[nodiscard]] std::array<int, 9> descriptor() const;

  /// Becomes `factor` times the symmetric matrix that a segment of a point holds.
  void load_triangle(const ProcessGrid& grid, Index order, ConstSpan segment, double factor = 1);
  /// The reverse: segment ← factor·matrix + `base`, which may be empty or the segment itself.
  void store_triangle(Span segment, double factor = 1, ConstSpan base = {}) const;

 private:
  const ProcessGrid* grid_ = nullptr;
  Index rows_ = 0;
  Index columns_ = 0;
  Index stride_ = 1;
  std::vector<T, ZeroedAllocator<T>> values_;
};

extern template class DenseMatrix<float>;
extern template class DenseMatrix<double>;

}  // namespace blocksdp
