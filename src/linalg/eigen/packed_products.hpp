#pragma once

#include "linalg/dense/dense_matrix.hpp"
#include "linalg/eigen/thin_rows.hpp"

namespace blocksdp {

/// Products between a symmetric matrix, as a point's segment holds it, and thin matrices
/// (thin_rows.hpp). The segment is never unpacked or moved. Calls are collective over the grid.
class PackedProducts {
 public:
  PackedProducts(const ProcessGrid& grid, Index order);

  /// V ← factor·SV
  void multiply(ConstSpan segment, double factor, Vector& thin) const;

  /// The diagonal of factor·S, as a thin matrix.
  [[nodiscard]] Vector diagonal(ConstSpan segment, double factor) const;

  /// segment ← V Diag(weights) Vᵀ + base_factor·base
  void expand(ConstSpan thin, ConstSpan weights, double base_factor, ConstSpan base,
              Span segment) const;

  /// Some columns of a matrix of this order, as a thin matrix.
  template <class T>
  [[nodiscard]] Vector thin_copy(const DenseMatrix<T>& matrix, Columns columns) const;

 private:
  /// A rectangle of local rows and columns.
  struct Patch {
    int row;
    int column;
    int rows;
    int columns;
  };

  /// The part of a patch's column that lies in the upper triangle.
  struct Run {
    Index start;  ///< In the segment.
    Index length;
    bool ends_on_diagonal;
  };

  [[nodiscard]] Run run_of(const Patch& patch, int column) const;

  const ProcessGrid& grid_;
  ThinRows rows_;     ///< Those at this rank's rows of the matrix.
  ThinRows columns_;  ///< Those at its columns.
  std::vector<Index> column_starts_{0};
  std::vector<Patch> patches_;
};

}  // namespace blocksdp
