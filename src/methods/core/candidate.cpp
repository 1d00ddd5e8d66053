#include "methods/core/candidate.hpp"

#include <array>
#include <cmath>

namespace blocksdp {
namespace {

/// Inner products, named by their factors: p and d are the primal and dual residuals, and `own`
/// marks a square in the problem's own units.
enum Sum { xx, zz, xz, cx, dd, xd, own_xx, own_dd, by, pp, yp, own_pp, sum_count };
using Sums = std::array<double, sum_count>;

BLOCKSDP_VECTORISED void sum_over_point(const ScaledProblem& problem, const Candidate& candidate,
                                        Sums& sums) {
  const double* x = candidate.x.data();
  const double* z = candidate.z.data();
  const double* d = candidate.dual_residual.data();
  const double* c = problem.c.data();
  double x_x = 0, z_z = 0, x_z = 0, c_x = 0, d_d = 0, x_d = 0;
#pragma omp simd reduction(+ : x_x, z_z, x_z, c_x, d_d, x_d)
  for (std::size_t k = 0; k < candidate.x.size(); ++k) {
    x_x += x[k] * x[k];
    z_z += z[k] * z[k];
    x_z += x[k] * z[k];
    c_x += c[k] * x[k];
    d_d += d[k] * d[k];
    x_d += x[k] * d[k];
  }
  sums = {x_x, z_z, x_z, c_x, d_d, x_d, x_x, d_d};
  if (problem.column_factors.empty()) return;

  const double* factor = problem.column_factors.data();
  x_x = d_d = 0;
#pragma omp simd reduction(+ : x_x, d_d)
  for (std::size_t k = 0; k < candidate.x.size(); ++k) {
    x_x += square(x[k] * factor[k]);
    d_d += square(d[k] / factor[k]);
  }
  sums[own_xx] = x_x;
  sums[own_dd] = d_d;
}

void sum_over_rows(const ScaledProblem& problem, const Candidate& candidate, Sums& sums) {
  const Vector& p = candidate.primal_residual;
  sums[by] = local_dot(problem.b, candidate.y);
  sums[pp] = local_dot(p, p);
  sums[yp] = local_dot(candidate.y, p);
  double own = 0;
#pragma omp simd reduction(+ : own)
  for (std::size_t row = 0; row < p.size(); ++row) own += square(p[row] / problem.row_factors[row]);
  sums[own_pp] = own;
}

}  // namespace

Estimate estimate(const ScaledProblem& problem, const Candidate& candidate) {
  Sums sums{};
  sum_over_point(problem, candidate, sums);
  sum_over_rows(problem, candidate, sums);
  problem.comm().sum_each(sums);

  const double objective_unit = problem.b_unit * problem.c_unit;
  return {.statistics = {.b_norm = problem.b_norm,
                         .c_norm = problem.c_norm,
                         .x_norm = problem.b_unit * std::sqrt(sums[own_xx]),
                         .primal_objective = objective_unit * sums[cx],
                         .dual_objective = objective_unit * sums[by],
                         .primal_violation = problem.b_unit * std::sqrt(sums[own_pp]),
                         .dual_violation = problem.c_unit * std::sqrt(sums[own_dd]),
                         .primal_gap_part = objective_unit * sums[yp],
                         .dual_gap_part = objective_unit * sums[xd],
                         .complementarity = objective_unit * sums[xz]},
          .x_norm = std::sqrt(sums[xx]),
          .z_norm = std::sqrt(sums[zz]),
          .primal_residual = std::sqrt(sums[pp]),
          .dual_residual = std::sqrt(sums[dd])};
}

bool suggests_ray(const ScaledProblem& problem, const Statistics& statistics) {
  const double p = statistics.primal_objective;
  const double d = statistics.dual_objective;
  return 2 * (d - p) > problem.b_unit * problem.c_unit + std::abs(p) + std::abs(d);
}

void find_primal_residual(const ScaledProblem& problem, Candidate& candidate) {
  problem.a->apply(candidate.x, candidate.primal_residual);
  add_multiple(candidate.primal_residual, -1, problem.b);
}

}  // namespace blocksdp
