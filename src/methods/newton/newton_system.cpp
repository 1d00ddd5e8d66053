#include "methods/newton/newton_system.hpp"

namespace blocksdp {
namespace {

const IntegerSetting newton_max_cg_steps("newton.max_cg_steps", 500, Range::at_least(1),
                                         "The most CG steps for one Newton system.");

/// Forming the matrix pays even at several times CG's cost, since its steps are exact.
constexpr double worth_of_exactness = 4;
constexpr Index refinement_steps = 8;

// Relative residuals at which CG stops, without the factored matrix and with it.
constexpr double inexact_error = 0.05;
constexpr double refined_error = 0.01;

/// The error of a product with J in single precision, relative to d.
constexpr double jacobian_rounding = 2e-7;

bool can_form_matrix(const Services& services) {
  const ScaledProblem& problem = services.problem;
  const bool is_spread = std::ranges::any_of(problem.layout.segments(), &Segment::is_distributed);
  return problem.a->sparse() != nullptr && !problem.comm().any(is_spread) &&
         problem.comm().sum(problem.a->local_rows()) <=
             newton_direct_rows(services.context.settings);
}

}  // namespace

NewtonSystem::NewtonSystem(Services& services, ConeJacobian& jacobian)
    : services_(services),
      jacobian_(jacobian),
      max_steps_(newton_max_cg_steps(services.context.settings)),
      point_(services.problem.c.size()),
      image_(services.problem.c.size()),
      cg_(
          services.problem.comm(), services.problem.a->local_rows(),
          [this](ConstSpan d, Span out) { multiply(d, out); },
          [this](ConstSpan r, Span out) { precondition(r, out); }, "newton_") {
  if (can_form_matrix(services)) {
    matrix_.emplace(*services.problem.a->sparse(), services.problem.layout, services.context.stop);
  }
}

void NewtonSystem::multiply(ConstSpan d, Span out) {
  services_.problem.a->apply_adjoint(d, point_);
  jacobian_.apply(point_, image_, is_rough_);
  services_.problem.a->apply(image_, out);
  add_multiple(out, epsilon_, d);
}

void NewtonSystem::precondition(ConstSpan r, Span out) {
  if (is_factored_) {
    matrix_->solve(r, out);
  } else if (services_.normal().is_direct()) {
    services_.solve_normal(proximal_shift, r, out, residual_below(0), 0, 0);
  } else {
    std::ranges::copy(r, out.begin());
  }
}

NewtonSystem::Outcome NewtonSystem::iterate(ConstSpan right_side, Span direction,
                                            double relative_error, Index max_steps) {
  const double bound = relative_error * norm(services_.problem.comm(), right_side);
  bool is_converged = bound == 0;
  const double step_work = jacobian_.flops(is_rough_) + 2 * services_.product_work();
  const StopRule rule = [&](double residual, ConstSpan /*iterate*/) {
    services_.context.stop.poll_after(step_work);
    return is_converged = residual <= bound;
  };
  const Index steps = cg_.solve(right_side, direction, rule, max_steps);
  // CG's own residual does not see the rounding, which grows with d.
  if (is_rough_) is_rough_ = jacobian_rounding * norm(services_.problem.comm(), direction) <= bound;
  return {steps, static_cast<double>(steps) * step_work, is_converged};
}

NewtonSystem::Outcome NewtonSystem::solve(double epsilon, ConstSpan right_side, Span direction) {
  const auto timer = services_.context.phases.time("linear_solve");
  epsilon_ = epsilon;
  if (!matrix_) return iterate(right_side, direction, inexact_error, max_steps_);

  const double forming = matrix_->flops(jacobian_);
  const double break_even = forming / jacobian_.flops() / worth_of_exactness;
  const auto steps = static_cast<double>(max_steps_);
  if (break_even > steps) is_factored_ = false;
  Outcome attempt;
  if (!is_factored_) {
    attempt = iterate(right_side, direction, inexact_error,
                      static_cast<Index>(std::min(break_even, steps)) + 1);
    if (attempt.is_converged || break_even > steps) return attempt;
  }
  {
    const auto factoring = services_.context.phases.time("factorisation");
    services_.context.stop.poll();
    matrix_->factor(jacobian_, epsilon);
    is_factored_ = true;
    is_rough_ = false;
  }
  const Outcome refined = iterate(right_side, direction, refined_error, refinement_steps);
  return {attempt.cg_steps + refined.cg_steps, attempt.flops + forming + refined.flops, true};
}

}  // namespace blocksdp
