#pragma once

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "problem/context.hpp"

namespace blocksdp {

/// A certificate holds if its violation is at most this.
inline constexpr double certificate_tolerance = 1e-7;

/// Which side of our own form has no feasible point, whether or not the problem is dualized.
enum class Infeasible { primal, dual };

/// For Infeasible::primal, y (with w and t) and z = −A*y − B*w − t; for Infeasible::dual, x. The
/// other vectors have their full lengths and are zero.
struct Certificate {
  Infeasible side = Infeasible::primal;
  Solution ray;
};

/// Collective: scales the ray so that <b,y> = 1 or <c,x> = −1, if it points that way.
void normalise(const Problem& problem, Certificate& certificate);

/// Collective: the violation, on the problem's own data with the rows of A, b and c scaled to unit
/// norm, or a hundredth of the ray's local error if only that is too large. Infinite if the ray
/// does not improve the objective.
double certificate_violation(const Problem& problem, const Certificate& certificate,
                             const Context& context);

}  // namespace blocksdp
