#include "methods/sgs_admm/paper_residuals.hpp"

#include <algorithm>
#include <cmath>

#include "cones/cone_distance.hpp"
#include "methods/sgs_admm/estimator.hpp"

namespace blocksdp::sgs {
namespace {

/// The norm, in the problem's own units, of a scaled primal (`power` 1) or dual (−1) point.
double own_norm(const ScaledProblem& problem, Vector v, int power) {
  problem.scale_columns(v, power > 0 ? problem.b_unit : problem.c_unit, power);
  return norm(problem.comm(), v);
}

/// The slides' b_I: the side that a row's multiplier presses on, or else a finite one.
double working_side(double lower, double upper, double multiplier) {
  const double side = multiplier < 0 || std::isinf(lower) ? upper : lower;
  return std::isinf(side) ? 0 : side;
}

Figures inequality_residuals(const ScaledTerms& terms, const FullCandidate& point) {
  const ScaledProblem& problem = terms.problem;
  const Communicator& comm = terms.comm();
  Vector slack(point.w.size());
  if (terms.b) terms.b->apply(point.x, slack);
  const double violation =
      problem.b_unit * std::sqrt(comm.sum(terms.sides.squared_violation(slack, terms.row_units)));

  Vector sides(slack.size());
  Vector w(slack.size());
  for (std::size_t row = 0; row < w.size(); ++row) {
    const double unit = problem.b_unit * terms.row_units[row];
    sides[row] = unit * working_side(terms.sides.lower[row], terms.sides.upper[row], point.w[row]);
    slack[row] = unit * slack[row] - sides[row];
    w[row] = problem.c_unit * point.w[row] / terms.row_units[row];
  }
  const double w_norm = norm(comm, w);
  const double product = dot(comm, slack, w);
  return {{"eta_i1", norm(comm, terms.sides.wrong_signs(w)) / (1 + w_norm)},
          {"eta_i2", violation / (1 + norm(comm, sides))},
          {"eta_i3", std::abs(product) / (1 + norm(comm, slack) + w_norm)}};
}

Figures bound_residuals(const ScaledTerms& terms, const FullCandidate& point, double x_norm) {
  if (!terms.has_bounds) return {{"eta_x", 0}, {"eta_z", 0}};
  const ScaledProblem& problem = terms.problem;
  // The problem's own t, in the units of the scaled x.
  Vector t = point.t;
  problem.scale_columns(t, problem.c_unit, -1);
  const double t_norm = norm(terms.comm(), t);
  problem.scale_columns(t, 1 / problem.b_unit, -1);

  const auto natural_residual = [&](double weight) {
    Vector move = point.x;
    for (std::size_t k = 0; k < move.size(); ++k) {
      move[k] -= std::clamp(move[k] - weight * t[k], terms.bounds.lower[k], terms.bounds.upper[k]);
    }
    return own_norm(problem, std::move(move), 1);
  };
  return {{"eta_x", natural_residual(0) / (1 + x_norm)},
          {"eta_z", natural_residual(1) / (1 + x_norm + t_norm)}};
}

double cone_violation(const ScaledProblem& problem, Vector x) {
  problem.scale_columns(x, problem.b_unit, 1);
  return distance_from_cone(problem.layout, x, Cone::primal).distance;
}

}  // namespace

Figures paper_residuals(const ScaledTerms& terms, FullCandidate point) {
  const ScaledProblem& problem = terms.problem;
  const Statistics s = Estimator(terms)(point).statistics;
  const double equations = estimate(problem, point).statistics.primal_violation;

  Figures eta{
      {"eta_p", equations / (1 + s.b_norm)},
      {"eta_d", s.dual_violation / (1 + s.c_norm)},
      {"eta_w", point.quadratic_lag / (1 + terms.quadratic_norm)},
      {"eta_s1", cone_violation(problem, point.x) / (1 + s.x_norm)},
      {"eta_s2", std::abs(s.complementarity) / (1 + s.x_norm + own_norm(problem, point.z, -1))}};
  eta.merge(inequality_residuals(terms, point));
  eta.merge(bound_residuals(terms, point, s.x_norm));

  double largest = 0;
  for (const auto& [name, value] : eta) largest = std::max(largest, value);
  eta["eta"] = largest;
  eta["eta_gap"] = (s.primal_objective - s.dual_objective) /
                   (1 + std::abs(s.primal_objective) + std::abs(s.dual_objective));
  return eta;
}

}  // namespace blocksdp::sgs
