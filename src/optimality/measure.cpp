#include "optimality/measure.hpp"

#include <cmath>

#include "optimality/factored_measure.hpp"
#include "optimality/packed_space.hpp"
#include "optimality/statistics.hpp"
#include "problem/products.hpp"

namespace blocksdp {
namespace {

double largest_entry(const Communicator& comm, ConstSpan values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return comm.max(largest);
}

}  // namespace

Measures measure(const Problem& problem, const Solution& solution, const Context& context) {
  if (solution.factor) return measure_factored(problem, solution, context);

  const PackedSpace space(problem, context.settings);
  const Communicator& comm = space.comm();
  const Vector x = space.point(solution.x, "x");
  const Vector y = space.cut(solution.y, std::ssize(problem.b), "y");
  const Vector z = space.point(solution.z, "z");
  const ConeDistance x_outside = space.distance(x, Cone::primal);
  const ConeDistance z_outside = space.distance(z, Cone::dual);

  const Vector c = dense_objective(problem, space.length());
  Vector primal = apply_constraints(problem, x);
  add_multiple(primal, -1, problem.b);
  Vector dual = apply_constraints_adjoint(problem, y, space.length());
  add_multiple(dual, -1, c);
  add_multiple(dual, 1, z);

  const Statistics s{.b_norm = norm(comm, problem.b),
                     .c_norm = space.norm(c),
                     .x_norm = space.norm(x),
                     .primal_objective = space.inner(c, x),
                     .dual_objective = dot(comm, problem.b, y),
                     .primal_violation = norm(comm, primal),
                     .dual_violation = space.norm(dual),
                     .primal_cone_distance = x_outside.distance,
                     .dual_cone_distance = z_outside.distance,
                     .primal_gap_part = dot(comm, y, primal),
                     .dual_gap_part = space.inner(x, dual),
                     .complementarity = space.inner(x, z)};

  const double b_scale = 1 + largest_entry(comm, problem.b);
  const double c_scale = 1 + largest_entry(comm, c);
  const double gap_scale = 1 + std::abs(s.primal_objective) + std::abs(s.dual_objective);
  Measures measures = measures_of(s, problem);
  measures.dimacs = {s.primal_violation / b_scale,
                     x_outside.depth / b_scale,
                     space.sum_of_block_norms(dual) / c_scale,
                     z_outside.depth / c_scale,
                     (s.primal_objective - s.dual_objective) / gap_scale,
                     s.complementarity / gap_scale};
  return measures;
}

}  // namespace blocksdp
