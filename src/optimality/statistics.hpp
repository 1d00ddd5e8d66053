#pragma once

#include "blocksdp/problem.hpp"
#include "blocksdp/result.hpp"

namespace blocksdp {

/// All that the stopping test needs to know of a point. The figures are in the problem's own
/// units, for minimisation, and without the offset.
struct Statistics {
  double b_norm = 0;
  double c_norm = 0;
  double x_norm = 0;
  double primal_objective = 0;
  double dual_objective = 0;
  double primal_violation = 0;      ///< ‖Ax − b‖
  double dual_violation = 0;        ///< ‖A*y + z − c‖
  double primal_cone_distance = 0;  ///< dist(x, K)
  double dual_cone_distance = 0;    ///< dist(z, K*)
  double primal_gap_part = 0;       ///< <y, Ax − b>
  double dual_gap_part = 0;         ///< <x, A*y + z − c>
  double complementarity = 0;       ///< <x, z>
  double bound_gap_part = 0;        ///< The larger complementarity product of B and of the bounds.
  /// The sizes of the sides of B and the bounds, and of Q. Each stands in for a b or c that is zero
  /// when the test scales tiny data up.
  double side_norm = 0;
  double quadratic_norm = 0;
};

/// What the stopping test divides a residual by, given the norm of b or c.
constexpr double residual_unit(double norm) { return norm > 0 && norm < 1 ? 2 * norm : 1 + norm; }

/// The smallest tolerance at which the point passes the stopping test; infinite if any figure is
/// not finite.
double accuracy_of(const Statistics& statistics);

/// The part of accuracy_of() that each side is to blame for: its residual, and its part of the gap.
struct SideErrors {
  double primal = 0;
  double dual = 0;
};

SideErrors side_errors(const Statistics& statistics);

/// The measures but for the DIMACS errors, signed and named as the problem's user sees them.
Measures measures_of(const Statistics& statistics, const Problem& problem);

}  // namespace blocksdp
