#include "methods/sgs_admm/sweep.hpp"

namespace blocksdp::sgs {
namespace {

/// Minimises over the multipliers of some intervals, by Moreau's identity. `sum` holds them before
/// and after.
BLOCKSDP_VECTORISED void minimise_over_sides(const Intervals& sides, Span sum, Span multipliers) {
  const double* lower = sides.lower.data();
  const double* upper = sides.upper.data();
#pragma omp simd
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    const double low = lower[k];
    const double high = upper[k];
    const double without = sum[k] - multipliers[k];
    const double raised = without < low ? low : without;
    const double nearest = raised > high ? high : raised;
    sum[k] = nearest;
    multipliers[k] = nearest - without;
  }
}

}  // namespace

Sweep::Sweep(Services& services, const ScaledTerms& terms, const Options& options)
    : services_(services),
      terms_(terms),
      problem_(terms.problem),
      is_symmetric_(options.is_symmetric),
      step_(options.step),
      p_(problem_.c.size()),
      q_(terms.row_units.size()),
      v_(q_.size()),
      point_(p_.size()),
      residual_(problem_.b.size()),
      change_(residual_.size()) {
  if (terms.has_quadratic()) quadratic_.emplace(terms, services.context.phases);
  if (terms.b) inequalities_ = make_inequality_block(*terms.b, options, services.context);
}

Index Sweep::run(State& state, double penalty, InnerSolves& solves, FullCandidate& candidate) {
  form_sums(state, penalty);
  sweep_first_group(state, penalty, solves);
  const Index rank = sweep_second_group(state, solves, candidate.x);
  combine(state.x(), 1 - step_, state.x(), step_, p_);
  combine(state.s(), 1 - step_, state.s(), step_, q_);

  // Unlike w, v has the right signs.
  unscale(state.z(), penalty, candidate.z);
  unscale(state.y(), penalty, candidate.y);
  unscale(v_, penalty, candidate.w);
  unscale(state.t(), penalty, candidate.t);
  return rank;
}

void Sweep::form_sums(State& state, double penalty) {
  problem_.a->apply_adjoint(state.y(), p_);
  add_multiple(p_, -penalty, problem_.c);
  add_multiple(p_, 1, state.z());
  add_multiple(p_, 1, state.x());
  if (terms_.has_bounds) add_multiple(p_, 1, state.t());
  if (!terms_.b) return;
  terms_.b->apply_adjoint(state.w(), point_);
  add_multiple(p_, 1, point_);
  std::ranges::fill(v_, 0);
  combine(q_, 1, state.s(), -1, state.w());
}

void Sweep::sweep_first_group(State& state, double penalty, InnerSolves& solves) {
  if (quadratic_) quadratic_->minimise(p_, penalty, Visit::first, solves);
  minimise_over_sides(terms_.bounds, p_, state.t());
  minimise_over_sides(terms_.sides, q_, v_);
  // W is coupled to t, but not to v.
  if (quadratic_ && terms_.has_bounds && is_symmetric_) {
    quadratic_->minimise(p_, penalty, Visit::second, solves);
  }
}

Index Sweep::sweep_second_group(State& state, InnerSolves& solves, Span x) {
  const auto minimise_over_w = [&](Visit visit) {
    if (inequalities_) inequalities_->minimise(p_, q_, state.w(), visit, solves);
  };
  if (is_symmetric_) {
    minimise_over_w(Visit::first);
    minimise_over_y(state.y(), Visit::first, solves);
  }
  const Index rank = minimise_over_z(state.z(), x);
  const Visit forward = is_symmetric_ ? Visit::second : Visit::first;
  minimise_over_y(state.y(), forward, solves);
  minimise_over_w(forward);
  return rank;
}

void Sweep::minimise_over_y(Span y, Visit visit, InnerSolves& solves) {
  // AA*Δ = b − Ap
  problem_.a->apply(p_, residual_);
  combine(residual_, 1, problem_.b, -1, residual_);
  if (solves.can_skip(visit, norm(problem_.comm(), residual_))) return;
  solves.cg_steps +=
      services_.solve_normal(proximal_shift, residual_, change_,
                             residual_below(solves.allowed_residual), InnerSolves::max_cg_steps, 0);
  add_multiple(y, 1, change_);
  problem_.a->apply_adjoint(change_, point_);
  add_multiple(p_, 1, point_);
}

Index Sweep::minimise_over_z(Span z, Span x) {
  add_multiple(p_, -1, z);
  const Index rank = services_.project(p_, x);
  combine(z, 1, x, -1, p_);
  std::ranges::copy(x, p_.begin());
  return rank;
}

}  // namespace blocksdp::sgs
