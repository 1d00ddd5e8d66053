#include "optimality/measure.hpp"

#include <cmath>

#include "blocksdp/error.hpp"
#include "linalg/operators/quadratic_operator.hpp"
#include "optimality/convexity.hpp"
#include "optimality/factored_measure.hpp"
#include "optimality/intervals.hpp"
#include "optimality/packed_space.hpp"
#include "optimality/statistics.hpp"
#include "problem/products.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

/// Adds the terms that Q, B and the bounds bring to the statistics and to the dual residual.
struct FurtherTerms {
  const Problem& problem;
  const PackedSpace& space;
  const Vector& x;
  Vector& dual_residual;
  Statistics& statistics;

  void add_inequalities(const Vector& given_w) const {
    const Communicator& comm = space.comm();
    const auto& [rows, lower, upper] = problem.inequalities;
    const Vector w = space.cut(given_w, rows.count(), "w");
    add_rows(comm, rows, w, dual_residual);

    const Intervals sides{lower, upper};
    // A small multiplier of a long row moves the dual residual a long way.
    Vector wrong = sides.wrong_signs(w);
    const Vector norms = row_norms(rows, space.packing());
    for (Index row = 0; row < rows.count(); ++row) wrong[row] *= std::max(1.0, norms[row]);
    add_intervals(sides, multiply_rows(comm, rows, weighted(comm, space.packing(), x)), w, wrong);
  }

  void add_bounds(const Vector& given_t) const {
    const PointLayout& layout = space.layout();
    const Vector packed_t = space.point(given_t, "t");
    add_multiple(dual_residual, 1, packed_t);

    const Intervals bounds = bound_intervals(problem.bounds, layout);
    const Vector t = layout.to_internal(packed_t);
    add_intervals(bounds, layout.to_internal(x), t, bounds.wrong_signs(t));
  }

  void add_intervals(const Intervals& intervals, ConstSpan values, ConstSpan multipliers,
                     ConstSpan wrong_signs) const {
    const Communicator& comm = space.comm();
    Statistics& s = statistics;
    add_interval_terms(
        s, {comm.sum(intervals.squared_violation(values)), comm.sum(intervals.support(multipliers)),
            dot(comm, multipliers, values)});
    s.dual_cone_distance = std::hypot(s.dual_cone_distance, norm(comm, wrong_signs));
    s.side_norm = std::max(s.side_norm, comm.max(intervals.largest_finite_side()));
  }

  void add_quadratic(PhaseClock& phases) const {
    const PointLayout& layout = space.layout();
    // Without convexity the test would pass any stationary point.
    require_convex(problem, layout);
    const QuadraticOperator q(problem.quadratic, objective_sign(problem), layout, phases);
    Vector product(layout.local_length());
    q.apply(layout.to_internal(x), product);
    const Vector qx = layout.to_packed(product);
    add_multiple(dual_residual, -1, qx);

    const double curvature = space.inner(x, qx);
    statistics.primal_objective += curvature / 2;
    statistics.dual_objective -= curvature / 2;
    statistics.quadratic_norm = largest_magnitude(space.comm(), q.diagonal());
  }
};

}  // namespace

Measures measure(const Problem& problem, const Solution& solution, const Context& context) {
  const Shape shape = shape_of(problem);
  if (solution.factor) {
    if (shape.is_linear_conic()) return measure_factored(problem, solution, context);
    throw InputError("a solution in factored form does not fit a problem with Q, B or bounds");
  }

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

  Statistics s{.b_norm = norm(comm, problem.b),
               .c_norm = space.norm(c),
               .x_norm = space.norm(x),
               .primal_objective = space.inner(c, x),
               .dual_objective = dot(comm, problem.b, y),
               .primal_violation = norm(comm, primal),
               .primal_cone_distance = x_outside.distance,
               .dual_cone_distance = z_outside.distance,
               .primal_gap_part = dot(comm, y, primal),
               .complementarity = space.inner(x, z)};
  const FurtherTerms further{problem, space, x, dual, s};
  if (shape.inequality_rows > 0) further.add_inequalities(solution.w);
  if (shape.has_bounds) further.add_bounds(solution.t);
  if (shape.has_quadratic) further.add_quadratic(context.phases);
  s.dual_violation = space.norm(dual);
  s.dual_gap_part = space.inner(x, dual);

  const double b_scale = 1 + largest_magnitude(comm, problem.b);
  const double c_scale = 1 + largest_magnitude(comm, c);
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
