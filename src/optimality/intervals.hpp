#pragma once

#include "blocksdp/problem.hpp"
#include "linalg/vector.hpp"
#include "optimality/statistics.hpp"
#include "parallel/point_layout.hpp"

namespace blocksdp {

/// This rank's part of lower ≤ values ≤ upper, for the rows of B or for the bounds. A multiplier is
/// positive on the lower side. No call communicates.
struct Intervals {
  Vector lower;
  Vector upper;

  /// The squared distance from the intervals, each term in its unit if `units` are given.
  [[nodiscard]] double squared_violation(ConstSpan values, ConstSpan units = {}) const;
  /// The same for values that are all zero.
  [[nodiscard]] double squared_offset(ConstSpan units = {}) const;
  [[nodiscard]] double largest_finite_side() const;
  /// The values moved into their intervals.
  [[nodiscard]] Vector nearest(Vector values) const;

  /// <lower, m₊> − <upper, m₋>, over the finite sides.
  [[nodiscard]] double support(ConstSpan multipliers) const;
  /// The multipliers that press on an infinite side, and zero for the others.
  [[nodiscard]] Vector wrong_signs(ConstSpan multipliers) const;

  /// The directions in which the intervals have no end.
  [[nodiscard]] Intervals recession() const;
};

/// Sums over all ranks, in the problem's own units.
struct IntervalTerms {
  double squared_violation = 0;
  double support = 0;
  double product = 0;  ///< Of the multipliers with the values.
};

void add_interval_terms(Statistics& statistics, const IntervalTerms& terms);

/// Collective: the bounds on a point in the internal order.
Intervals bound_intervals(const Bounds& bounds, const PointLayout& layout);

}  // namespace blocksdp
