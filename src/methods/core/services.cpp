#include "methods/core/services.hpp"

#include <algorithm>
#include <utility>

#include "linalg/work.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

NormalOptions normal_options(const Context& context) {
  const std::string name = linear_solver_setting(context.settings);
  NormalOptions options;
  if (name != "auto") options.back_end = name == "cg" ? NormalBackEnd::cg : NormalBackEnd::cholesky;
  options.stop = context.stop;
  options.note = [&context](std::string_view choice) {
    context.note("linear solver: " + std::string(choice));
  };
  if (context.spare_bytes) options.spare_bytes = context.spare_bytes;
  return options;
}

double own_share_of(const ConstraintOperator& a) {
  const double own = 1 + passes_work(static_cast<double>(a.own_entries()),
                                     static_cast<double>(a.local_rows() + a.local_columns()));
  return own / a.comm().sum(own);
}

}  // namespace

double passes_work(double nonzeros, double entries) {
  constexpr double products = 4;
  constexpr double passes = 25;
  return products * work::sparse(nonzeros) + (products + passes) * work::stream(entries);
}

double product_work_of(const Shape& shape) {
  return work::sparse(static_cast<double>(shape.nonzeros + shape.inequality_nonzeros)) +
         work::stream(static_cast<double>(shape.point_length() + shape.rows));
}

Services::Services(const Problem& original, const Context& solve_context, ConstSpan stretch)
    : context(solve_context),
      problem(original, context, stretch),
      cones(problem.layout, context),
      schedule(context.settings),
      product_work_(product_work_of(shape_of(original))),
      own_share_(own_share_of(*problem.a)) {}

void Services::charge(Progress& progress, double other_work) {
  const double total = cones.work() + (normal_ != nullptr ? normal_->work() : 0);
  const double own = cones.own_work() + (normal_ != nullptr ? normal_->own_work() : 0);
  other_work += progress.work;
  progress.work = other_work + total - std::exchange(work_taken_, total);
  progress.own_share =
      (own_share_ * other_work + own - std::exchange(own_work_taken_, own)) / progress.work;
}

NormalSolver& Services::normal() {
  if (normal_ == nullptr) {
    NormalOptions options = normal_options(context);
    options.was_direct = was_direct;
    normal_ = std::make_unique<NormalSolver>(*problem.a, std::move(options), context.phases);
  }
  return *normal_;
}

Index Services::solve_normal(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                             Index max_steps, double relative_error) {
  constexpr double rough_error = 1e-2;
  return relative_error >= rough_error
             ? normal().solve_roughly(shift, right_side, y, is_enough, max_steps)
             : normal().solve(shift, right_side, y, is_enough, max_steps);
}

Start least_squares_start(Services& services) {
  const ScaledProblem& problem = services.problem;
  Point point = problem.zero_point();
  Index steps = 0;
  const auto solve = [&](const Vector& right_side) {
    // The shift keeps y moderate when the equations are inconsistent.
    const StopRule loosely = residual_below(1e-2 * norm(problem.comm(), right_side));
    steps += services.solve_normal(1e-6, right_side, point.y, loosely, 50, 0);
  };

  solve(problem.b);
  problem.a->apply_adjoint(point.y, point.x);

  Vector projected_c(problem.b.size());
  problem.a->apply(problem.c, projected_c);
  solve(projected_c);
  problem.a->apply_adjoint(point.y, point.z);
  combine(point.z, 1, problem.c, -1, point.z);

  Start start = start_at(problem.comm(), std::move(point));
  start.cg_iterations = steps;
  return start;
}

Start start_at(const Communicator& comm, Point point) {
  const double x_norm = norm(comm, point.x);
  const double z_norm = norm(comm, point.z);
  const double penalty = x_norm > 0 && z_norm > 0 ? std::clamp(x_norm / z_norm, 1e-4, 1e4) : 1;
  return {std::move(point), penalty};
}

}  // namespace blocksdp
