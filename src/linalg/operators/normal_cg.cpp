#include "linalg/operators/normal_cg.hpp"

#include <algorithm>

#include "linalg/operators/sparse_operator.hpp"
#include "linalg/work.hpp"
#include "parallel/random.hpp"

namespace blocksdp {
namespace {

constexpr Index few_steps = 30;

/// The error of a product in single precision, relative to y, with room for ‖AA*‖ near 100.
constexpr double single_rounding = 1e-5;

/// PETSc's own, whatever the sizes.
constexpr double step_overhead = 1e5;

double own_step_work(const ConstraintOperator& a) {
  return 2 * work::sparse(static_cast<double>(a.own_entries())) +
         work::stream(6 * static_cast<double>(a.local_rows())) + step_overhead / a.comm().size();
}

}  // namespace

NormalCg::NormalCg(const ConstraintOperator& a, const StopToken& stop, LinearMap preconditioner)
    : a_(a),
      stop_(stop),
      step_work_(a.comm().sum(std::round(own_step_work(a)))),
      needs_double_(!a.gains_from_single_precision()),
      cg_(
          a.comm(), a.local_rows(), [this](ConstSpan y, Span out) { multiply(y, out); },
          std::move(preconditioner)) {
  if (a.short_rows().sparse() != nullptr)
    cg_.set_diagonal([this](Span out) { fill_diagonal(out); });
}

double NormalCg::own_share() const { return own_step_work(a_) / step_work_; }

Index NormalCg::solve(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                      Index max_steps) {
  gram_ = {shift};
  return cg_.solve(right_side, y, is_enough, max_steps);
}

Index NormalCg::solve_roughly(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                              Index max_steps) {
  Index wasted = 0;
  if (was_quick_ && !needs_double_) {
    double last_residual = 0;
    const StopRule watched = [&](double residual, ConstSpan iterate) {
      return is_enough(last_residual = residual, iterate);
    };
    gram_ = {shift, true};
    const Index steps = cg_.solve(right_side, y, watched, std::min(few_steps, max_steps));
    // CG's own residual does not see the rounding, which grows with y.
    if (steps < few_steps && single_rounding * norm(a_.comm(), y) <= last_residual) return steps;
    needs_double_ = true;
    wasted = steps;
  }
  const Index steps = solve(shift, right_side, y, is_enough, max_steps);
  was_quick_ = steps > 0 && steps < few_steps;
  return wasted + steps;
}

bool NormalCg::is_well_conditioned() {
  Vector x(a_.local_columns());
  Random random(0, a_.comm().rank());
  for (double& entry : x) entry = random.uniform(-1, 1);
  Vector right_side(a_.local_rows());
  a_.apply(x, right_side);
  Vector y(a_.local_rows());
  const StopRule rule = residual_below(1e-3 * norm(a_.comm(), right_side));
  return solve(0, right_side, y, rule, few_steps) < few_steps;
}

void NormalCg::multiply(ConstSpan y, Span out) {
  stop_.poll_after(step_work_);
  work_ += step_work_;
  a_.apply_gram(gram_, y, out, point_);
}

void NormalCg::fill_diagonal(Span out) const {
  for_each_row(a_.short_rows().sparse()->matrix(),
               [&](Index row, auto /*columns*/, ConstSpan values) {
                 out[row] = gram_.shift + local_dot(values, values);
               });
  // Exact unless scaling is off, and then still a valid preconditioner.
  for (const Index row : a_.long_rows()) out[row] = gram_.shift + 1;
}

}  // namespace blocksdp
