#pragma once

#include <optional>

#include "linalg/eigen/symmetric_eigensolver.hpp"

namespace blocksdp {

/// One rank's view of a PSD block.
struct BlockView {
  const ProcessGrid& grid;
  Index order;
};

/// The side of zero with fewer eigenvalues, from which a projection is cheapest to build.
struct SmallerSide {
  Columns columns;  ///< Among the eigenvalues in rising order.
  bool is_positive = true;

  /// How many eigenvalues are positive.
  [[nodiscard]] Index rank(Index order) const {
    return is_positive ? columns.count : order - columns.count;
  }
};

template <class T>
SmallerSide smaller_side(const std::vector<T>& eigenvalues) {
  const Index order = std::ssize(eigenvalues);
  const Index others = std::ranges::upper_bound(eigenvalues, T{0}) - eigenvalues.begin();
  if (order - others <= others) return {{others, order - others}, true};
  return {{0, others}, false};
}

/// Loads the block into the solver at unit norm, which keeps it within single precision's range.
/// Returns the factor that restores it, or nothing if it is not finite. Collective over the grid.
template <class T>
std::optional<double> load_normalised(SymmetricEigensolver<T>& solver, BlockView block,
                                      ConstSpan segment) {
  const double size = norm(block.grid.comm(), segment);
  if (!(size < 1e300)) return std::nullopt;
  const double unit = size > 0 ? size : 1;
  solver.matrix().load_triangle(block.grid, block.order, segment, 1 / unit);
  return unit;
}

}  // namespace blocksdp
