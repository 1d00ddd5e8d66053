#include "optimality/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "problem/shape.hpp"

namespace blocksdp {
namespace {

/// A part of the gap may be this many times the tolerance.
constexpr double gap_part_allowance = 10;

/// The measures after multiplying b by `primal` and c by `dual`, and the point to match.
Measures relative_measures(const Statistics& s, double primal, double dual) {
  const double gap_scale =
      1 / (primal * dual) + std::abs(s.primal_objective) + std::abs(s.dual_objective);
  return {.primal_residual = s.primal_violation / (1 / primal + s.b_norm),
          .dual_residual = s.dual_violation / (1 / dual + s.c_norm),
          .gap = std::abs(s.primal_objective - s.dual_objective) / gap_scale,
          .primal_cone_distance = s.primal_cone_distance / (1 / primal + s.x_norm),
          .dual_cone_distance = s.dual_cone_distance / (1 / dual + s.c_norm),
          .largest_gap_part = std::max({std::abs(s.primal_gap_part), std::abs(s.dual_gap_part),
                                        std::abs(s.complementarity), std::abs(s.bound_gap_part)}) /
                              gap_scale};
}

double factor_up_to_one(double norm) { return norm > 0 && norm < 1 ? 1 / norm : 1; }

bool is_finite(const Statistics& s) {
  return std::isfinite(s.b_norm + s.c_norm + s.x_norm + s.primal_objective + s.dual_objective +
                       s.primal_violation + s.dual_violation + s.primal_cone_distance +
                       s.dual_cone_distance + s.primal_gap_part + s.dual_gap_part +
                       s.complementarity + s.bound_gap_part);
}

}  // namespace

double accuracy_of(const Statistics& statistics) {
  // Scaling a tiny b or c up raises every measure, so the scaled test implies the plain one.
  const Measures m = relative_measures(
      statistics,
      factor_up_to_one(statistics.b_norm > 0 ? statistics.b_norm : statistics.side_norm),
      factor_up_to_one(statistics.c_norm > 0 ? statistics.c_norm : statistics.quadratic_norm));
  if (!is_finite(statistics) || std::isnan(m.gap)) return std::numeric_limits<double>::infinity();
  return std::max({m.primal_residual, m.dual_residual, m.gap, m.primal_cone_distance,
                   m.dual_cone_distance, m.largest_gap_part / gap_part_allowance});
}

SideErrors side_errors(const Statistics& s) {
  const double gap_scale = 1 / (factor_up_to_one(s.b_norm) * factor_up_to_one(s.c_norm)) +
                           std::abs(s.primal_objective) + std::abs(s.dual_objective);
  return {
      std::max(s.primal_violation / residual_unit(s.b_norm),
               std::abs(s.primal_gap_part) / gap_scale),
      std::max(s.dual_violation / residual_unit(s.c_norm), std::abs(s.dual_gap_part) / gap_scale)};
}

Measures measures_of(const Statistics& statistics, const Problem& problem) {
  Measures measures = relative_measures(statistics, 1, 1);
  measures.accuracy = accuracy_of(statistics);
  measures.objective = objective_sign(problem) * statistics.primal_objective + problem.offset;
  measures.dual_objective = objective_sign(problem) * statistics.dual_objective + problem.offset;
  if (problem.dualized) {
    std::swap(measures.objective, measures.dual_objective);
    std::swap(measures.primal_residual, measures.dual_residual);
    std::swap(measures.primal_cone_distance, measures.dual_cone_distance);
  }
  return measures;
}

}  // namespace blocksdp
