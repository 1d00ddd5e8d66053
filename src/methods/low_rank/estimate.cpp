#include "methods/low_rank/estimate.hpp"

#include <array>
#include <cmath>

#include "optimality/intervals.hpp"

namespace blocksdp::low_rank {

Estimator::Estimator(const Problem& problem, const Formulation& form, double tol)
    : form_(form),
      root_order_(
          std::sqrt(static_cast<double>(std::max(form.lifting.layout().rows(), Index{1})))) {
  const Communicator& comm = form.comm;
  double squares = 0;
  for (Index k = 0; k < problem.c.nonzeros(); ++k) {
    const Place place = form.lifting.layout().packing().place(problem.c.positions[k]);
    squares += place.weight() * square(problem.c.values[k]);
  }
  constants_.b_norm = norm(comm, problem.b);
  constants_.c_norm = std::sqrt(comm.sum(squares));
  constants_.side_norm = comm.max(
      Intervals{problem.inequalities.lower, problem.inequalities.upper}.largest_finite_side());
  allowed_depth_ = tol * residual_unit(constants_.c_norm) / (root_order_ * form.cost_scale);
}

Statistics Estimator::statistics(const Lagrangian& lagrangian, const SlackSurvey& survey,
                                 bool is_hopeful) const {
  const RowMatrix& v = lagrangian.factor();
  const Vector& r = lagrangian.residual();
  const Vector& y = lagrangian.next_y();
  Vector squares(v.own_rows());
  row_products(v.own(), v.own(), v.width(), squares);

  std::array<double, 5> sums{};
  auto& [primal, dual, violation, gap_part, trace] = sums;
  form_.cost.evaluate(v, v, {&primal, 1});
  dual = local_dot(form_.b, y) + local_dot(lagrangian.sphere_terms(), squares);
  for (std::size_t k = 0; k < form_.intervals.size(); ++k) {
    dual += lagrangian.targets()[k] * y[form_.intervals[k].row];
  }
  for (std::size_t row = 0; row < r.size(); ++row)
    violation += square(form_.row_norms[row] * r[row]);
  gap_part = local_dot(y, r);
  trace = local_dot(v.own(), v.own());
  form_.comm.sum_each(sums);

  const double unit = form_.primal_scale * form_.cost_scale;
  Statistics s = constants_;
  s.x_norm = form_.primal_scale * trace;
  s.primal_objective = unit * primal;
  s.dual_objective = unit * dual;
  s.primal_violation = form_.primal_scale * std::sqrt(violation);
  s.primal_gap_part = unit * gap_part;
  s.complementarity = unit * (primal - dual - gap_part);
  double outside = -root_order_ * survey.lowest;
  if (is_hopeful) {
    outside = std::min(outside, 4 * survey.negative_norm - root_order_ * survey.lowest_beside);
  }
  s.dual_cone_distance = form_.cost_scale * std::hypot(outside, survey.scalar_shortfall);
  return s;
}

}  // namespace blocksdp::low_rank
