#include "methods/sgs_admm/estimator.hpp"

#include <array>

namespace blocksdp::sgs {

Estimator::Estimator(const ScaledTerms& terms)
    : terms_(terms),
      problem_(terms.problem),
      balance_(problem_.zero_point()),
      bx_(terms.row_units.size()),
      qx_(terms.quadratic_diagonal.size()) {}

Estimate Estimator::operator()(FullCandidate& candidate) {
  const Communicator& comm = problem_.comm();
  find_residuals(candidate);
  Estimate found = estimate(problem_, candidate);
  found.z_norm = norm(comm, balance_.z);
  combine(balance_.z, 2, candidate.z, -1, balance_.z);
  Statistics& s = found.statistics;
  s.side_norm = terms_.side_norm;
  s.quadratic_norm = terms_.quadratic_norm;

  if (terms_.b) {
    terms_.b->apply(candidate.x, bx_);
    add_intervals(s, terms_.sides, bx_, candidate.w, terms_.row_units);
  }
  if (terms_.has_bounds) {
    add_intervals(s, terms_.bounds, candidate.x, candidate.t, problem_.column_factors);
  }
  if (terms_.has_quadratic()) {
    const double curvature = problem_.b_unit * problem_.c_unit * dot(comm, candidate.x, qx_);
    s.primal_objective += curvature / 2;
    s.dual_objective -= curvature / 2;
  }
  return found;
}

Estimate Estimator::by_blame(Estimate found, FullCandidate& candidate, ConstSpan qw) {
  if (!terms_.has_quadratic()) return found;
  const auto own_norm = [&](Vector dual) {
    problem_.scale_columns(dual, problem_.c_unit, -1);
    return norm(problem_.comm(), dual);
  };
  Vector part = qx_;
  add_multiple(part, -1, qw);
  candidate.quadratic_lag = own_norm(part);
  add_multiple(part, 1, candidate.dual_residual);

  Statistics& s = found.statistics;
  s.dual_gap_part = problem_.b_unit * problem_.c_unit * dot(problem_.comm(), candidate.x, part);
  s.dual_violation = own_norm(std::move(part));
  s.primal_violation =
      std::max(s.primal_violation,
               candidate.quadratic_lag * residual_unit(s.b_norm) / residual_unit(s.c_norm));
  return found;
}

void Estimator::find_residuals(FullCandidate& candidate) {
  find_primal_residual(problem_, candidate);
  balance_.x = candidate.x;
  Vector& restraint = balance_.z;
  if (terms_.b) {
    terms_.b->apply_adjoint(candidate.w, restraint);
    add_multiple(restraint, 1, candidate.z);
  } else {
    restraint = candidate.z;
  }
  if (terms_.has_bounds) add_multiple(restraint, 1, candidate.t);

  Vector& residual = candidate.dual_residual;
  problem_.a->apply_adjoint(candidate.y, residual);
  add_multiple(residual, -1, problem_.c);
  add_multiple(residual, 1, restraint);
  if (terms_.has_quadratic()) {
    terms_.apply_quadratic(candidate.x, qx_);
    add_multiple(residual, -1, qx_);
  }
}

void Estimator::add_intervals(Statistics& statistics, const Intervals& intervals, ConstSpan values,
                              ConstSpan multipliers, ConstSpan units) const {
  std::array sums{intervals.squared_violation(values, units), intervals.support(multipliers),
                  local_dot(multipliers, values)};
  problem_.comm().sum_each(sums);
  const double objective_unit = problem_.b_unit * problem_.c_unit;
  add_interval_terms(statistics, {square(problem_.b_unit) * sums[0], objective_unit * sums[1],
                                  objective_unit * sums[2]});
}

}  // namespace blocksdp::sgs
