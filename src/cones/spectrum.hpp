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

  static SmallerSide of_rank(Index rank, Index order) {
    if (2 * rank <= order) return {{order - rank, rank}, true};
    return {{0, order - rank}, false};
  }

  /// How many eigenvalues are positive.
  [[nodiscard]] Index rank(Index order) const {
    return is_positive ? columns.count : order - columns.count;
  }

  /// Whether it has too many eigenvalues for a partial projection.
  [[nodiscard]] bool is_wide(Index order) const { return 12 * columns.count >= order; }
};

template <class T>
SmallerSide smaller_side(const std::vector<T>& eigenvalues) {
  const Index rank = eigenvalues.end() - std::ranges::upper_bound(eigenvalues, T{0});
  return SmallerSide::of_rank(rank, std::ssize(eigenvalues));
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
