#include "solver/judge.hpp"

#include <fmt/format.h>

#include <limits>
#include <utility>

namespace blocksdp {
namespace {

/// A point that is further out than this says nothing of the solution's size.
constexpr double telling_accuracy = 1e-2;

/// A ray has no objective and no residuals, only its violation.
Measures certificate_measures(double violation) {
  constexpr double none = std::numeric_limits<double>::quiet_NaN();
  Measures measures{none, none, none, none, none, none, none, none, violation};
  measures.dimacs.fill(none);
  return measures;
}

std::string describe_located(const LocalError& error, const Problem& problem) {
  return fmt::format("a local error of {:.1e} in {}", error.value,
                     describe_place(error, Packing(problem.blocks)));
}

}  // namespace

Status status_of(Infeasible side, const Problem& problem) {
  return (side == Infeasible::primal) != problem.dualized ? Status::primal_infeasible
                                                          : Status::dual_infeasible;
}

std::string describe_shortfall(const Verdict& verdict, const Problem& problem) {
  const double accuracy = verdict.measures.accuracy;
  const LocalError& worst = verdict.diagnosis.worst();
  std::string text = fmt::format("the verified accuracy is {:.1e}", accuracy);
  if (worst.value / local_allowance < accuracy) return text;
  return text + ", for " + describe_located(worst, problem);
}

std::vector<std::string> describe_failures(const Diagnosis& diagnosis, const Problem& problem,
                                           double tol) {
  std::vector<std::string> lines;
  for (const LocalError& error : {diagnosis.residuals, diagnosis.cones}) {
    if (error.value > local_allowance * tol) lines.push_back(describe_located(error, problem));
  }
  return lines;
}

std::optional<std::string> ill_posedness(const Verdict& verdict) {
  const double ratio = verdict.diagnosis.disproportion;
  if (!(ratio > 0 && verdict.measures.accuracy < telling_accuracy)) return std::nullopt;
  return fmt::format(
      "the solution is {:.0e} times as large as the data, so the problem may be ill-posed: its "
      "optimum may not be attained, and a small change of the data may move it a long way",
      ratio);
}

Verdict Judge::weigh(Solution point, Status otherwise) const {
  const auto timer = context_.phases.time("verify");
  const auto [measures, diagnosis] = assess(problem_, point, context_);
  const bool passes = measures.accuracy <= tolerance(context_.settings);
  return {passes ? Status::solved : otherwise, measures, std::move(point), diagnosis};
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
