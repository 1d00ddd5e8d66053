#pragma once

#include "linalg/vector.hpp"
#include "parallel/process_grid.hpp"

namespace blocksdp {

/// Products between a symmetric matrix, as a point's segment holds it, and thin matrices that every
/// rank of the grid holds whole, by columns. The segment is never unpacked or moved.
class PackedProducts {
 public:
  PackedProducts(const ProcessGrid& grid, Index order);

  /// Collective: V ← factor·SV
  void multiply(ConstSpan segment, double factor, Vector& thin) const;

  /// Collective: the diagonal of factor·S.
  [[nodiscard]] Vector diagonal(ConstSpan segment, double factor) const;

  /// segment ← V Diag(weights) Vᵀ + base_factor·base
  void expand(ConstSpan thin, ConstSpan weights, double base_factor, ConstSpan base,
              Span segment) const;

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
  [[nodiscard]] Vector rows_of(ConstSpan thin, const std::vector<Index>& rows) const;

  const ProcessGrid& grid_;
  Index order_;
  std::vector<Index> rows_;     ///< The global index of each local row.
  std::vector<Index> columns_;  ///< Likewise.
  std::vector<Index> column_starts_{0};
  std::vector<Patch> patches_;
};

}  // namespace blocksdp
