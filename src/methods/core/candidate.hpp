#pragma once

#include "optimality/statistics.hpp"
#include "prepare/scaled_problem.hpp"

namespace blocksdp {

/// A scaled point with x in K, z in K* and <x,z> = 0 up to the projection's error.
struct Candidate : Point {
  explicit Candidate(const ScaledProblem& problem)
      : Point(problem.zero_point()), primal_residual(y.size()), dual_residual(x.size()) {}

  Vector primal_residual;  ///< Ax − b
  Vector dual_residual;    ///< A*y + z − c
};

/// A candidate's figures.
struct Estimate {
  Statistics statistics;  ///< In the problem's own units.

  // Norms in the scaled units.
  double x_norm = 0;
  double z_norm = 0;
  double primal_residual = 0;
  double dual_residual = 0;
};

/// Collective, with one pass over the candidate and one reduction.
Estimate estimate(const ScaledProblem& problem, const Candidate& candidate);

/// Whether the dual objective lies far above the primal one, as it does along a ray.
bool suggests_ray(const ScaledProblem& problem, const Statistics& statistics);

/// Collective: candidate.primal_residual ← Ax − b.
void find_primal_residual(const ScaledProblem& problem, Candidate& candidate);

}  // namespace blocksdp
