#include "answers/answers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "answers/completed_matrix.hpp"
#include "answers/ramsey_bound.hpp"
#include "answers/rounding.hpp"
#include "linalg/eigen/sparse_spectrum.hpp"
#include "parallel/pieces.hpp"
#include "problem/factor/factor.hpp"
#include "problem/factor/sketch.hpp"
#include "problem/structure.hpp"

namespace blocksdp {
namespace {

/// A dense X is rounded through a factor of this width.
constexpr Index sketch_columns = 48;

/// 1ᵀC1, if C is a Laplacian but for the rounding of a file's digits.
std::optional<double> laplacian_defect(const Communicator& comm, const SparseRows& costs) {
  bool is_laplacian = true;
  double defect = 0;
  for (Index row = 0; row < costs.count(); ++row) {
    double sum = 0;
    double magnitude = 0;
    for (Index k = costs.starts[row]; k < costs.starts[row + 1]; ++k) {
      sum += costs.values[k];
      magnitude += std::abs(costs.values[k]);
    }
    is_laplacian = is_laplacian && std::abs(sum) <= 1e-5 * magnitude;
    defect += sum;
  }
  return comm.all(is_laplacian) ? std::optional(comm.sum(defect)) : std::nullopt;
}

/// A lower bound on <C,X> over all X with a diagonal of ones, whether or not y is feasible.
double dual_bound(const Problem& problem, const Result& result) {
  const Communicator comm(problem.comm);
  const Vector y = repartition(comm, result.solution.y, problem.a.count());
  const double value = dot(comm, y, problem.b);
  const Measures& m = result.measures;
  if (result.solution.factor && m.primal_cone_distance + m.dual_cone_distance == 0) return value;
  const auto order = static_cast<double>(problem.blocks[0].size);
  const double resolution = 0.2 * result.tol * std::abs(value) / order;
  return value -
         order *
             SparseSpectrum(comm, slack_rows(problem, result.solution)).negative_part(resolution);
}

void add_cut(const Problem& problem, const Context& context, Result& result) {
  const Communicator comm(problem.comm);
  if (!comm.all(problem.a.values == problem.b)) return;
  SparseRows costs = slack_rows(problem, {.y = Vector(problem.b.size())});
  const std::optional<double> defect = laplacian_defect(comm, costs);
  if (!defect) return;
  const ColouredRows graph(comm, std::exchange(costs, {}));

  const Solution& solution = result.solution;
  Cut cut = solution.factor
                ? round_to_cut(comm, graph, *solution.factor)
                : round_to_cut(comm, graph, sketched_factor(problem, solution.x, sketch_columns));
  const double bound = *defect - dual_bound(problem, result);
  result.model["cut"] = {1, std::move(cut.sides)};
  result.details["cut_weight"] = cut.weight;
  result.details["cut_bound"] = bound;
  context.note(
      fmt::format("found a cut of weight {:.10g}; none exceeds {:.10g}", cut.weight, bound));
}

}  // namespace

void add_answers(const Problem& problem, const Context& context, bool is_whole, Result& result) {
  // A certificate has no objective, and a breakdown no accuracy.
  if (!std::isfinite(result.measures.objective + result.measures.accuracy)) return;
  const auto timer = context.phases.time("answer");
  if (has_diagonal_constraints(problem)) {
    add_cut(problem, context, result);
  } else if (has_completion_structure(problem)) {
    add_completed_matrix(problem, context, is_whole, result);
  } else if (const std::optional<double> bound = ramsey_bound(problem, result.solution.x)) {
    result.details["ramsey_bound"] = *bound;
    context.note(fmt::format("the point proves a lower bound of {:.10g}", *bound));
  }
}

}  // namespace blocksdp
