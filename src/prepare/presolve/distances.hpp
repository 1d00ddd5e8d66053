#pragma once

#include "prepare/presolve/lines.hpp"

// An inequality that holds at the origin has a *distance*: how far x, or y in the dual, can move
// before it binds. The other constraints force the point some way out instead.

namespace blocksdp::presolve {

/// The inequalities of the primal or of the dual problem.
struct Distances {
  /// By line: that of the inequality which the line's diagonal entry of x or z stands for, or zero.
  Vector lines;
  /// This rank's largest distance to which the other constraints force the point.
  double forced = 0;
};

/// Collective: for slacks, which are lines without cost whose entries lie in one row of A each.
Distances slack_distances(const Problem& problem, const Lines& lines);

/// Collective: for lines with a positive cost, beside their coefficients in rows of unit norm.
Distances cost_distances(const Problem& problem, const Lines& lines);

/// Collective: the largest distance that is in proportion to the `forced` one or to `reach`, by
/// itself or through a chain of other distances.
double horizon(const Communicator& comm, std::initializer_list<ConstSpan> distances, double forced,
               double reach);

}  // namespace blocksdp::presolve
