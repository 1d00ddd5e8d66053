#include "solver/judge.hpp"

#include <limits>
#include <utility>

#include "optimality/measure.hpp"

namespace blocksdp {
namespace {

/// A ray has no objective and no residuals, only its violation.
Measures certificate_measures(double violation) {
  constexpr double none = std::numeric_limits<double>::quiet_NaN();
  Measures measures{none, none, none, none, none, none, none, none, violation};
  measures.dimacs.fill(none);
  return measures;
}

}  // namespace

Status status_of(Infeasible side, const Problem& problem) {
  return (side == Infeasible::primal) != problem.dualized ? Status::primal_infeasible
                                                          : Status::dual_infeasible;
}

Verdict Judge::weigh(Solution point, Status otherwise) const {
  const auto timer = context_.phases.time("verify");
  const Measures measures = measure(problem_, point, context_);
  const bool passes = measures.accuracy <= tolerance(context_.settings);
  return {passes ? Status::solved : otherwise, measures, std::move(point)};
}

std::optional<Verdict> Judge::confirm(Solution point) const {
  Verdict verdict = weigh(std::move(point), Status::stalled);
  if (verdict.status != Status::solved) return std::nullopt;
  return verdict;
}

std::optional<Verdict> Judge::confirm(Certificate certificate) const {
  const auto timer = context_.phases.time("verify");
  normalise(problem_, certificate);
  const double violation = certificate_violation(problem_, certificate, context_);
  if (!(violation <= certificate_tolerance)) return std::nullopt;
  return Verdict{status_of(certificate.side, problem_), certificate_measures(violation),
                 std::move(certificate.ray)};
}

}  // namespace blocksdp
