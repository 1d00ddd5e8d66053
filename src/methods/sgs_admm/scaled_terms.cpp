#include "methods/sgs_admm/scaled_terms.hpp"

#include <algorithm>
#include <cmath>

#include "blocksdp/error.hpp"
#include "linalg/eigen/largest_eigenvalue.hpp"
#include "optimality/convexity.hpp"
#include "parallel/pieces.hpp"
#include "problem/shape.hpp"

namespace blocksdp::sgs {
namespace {

void multiply_rows_by(const SparseOperator& rows, ConstSpan factors) {
  const VecShell left(rows.comm(), rows.local_rows());
  check_petsc(MatDiagonalScale(rows.matrix(), left.over(factors), nullptr));
}

void multiply_columns_by(const SparseOperator& rows, ConstSpan factors) {
  // A rank without entries has no factors, whether or not the others have.
  if (rows.comm().all(factors.empty())) return;
  const VecShell right(rows.comm(), rows.local_columns());
  check_petsc(MatDiagonalScale(rows.matrix(), nullptr, right.over(factors)));
}

double spectral_norm(const SparseOperator& rows) {
  if (rows.nonzeros() == 0) return 1;
  Vector values(rows.local_rows());
  return std::sqrt(
      largest_eigenvalue_bound(rows.comm(), rows.local_columns(), [&](ConstSpan in, Span out) {
        rows.apply(in, values);
        rows.apply_adjoint(values, out);
      }));
}

}  // namespace

ScaledTerms::ScaledTerms(const Problem& original, const ScaledProblem& scaled,
                         const Context& context, double alpha_factor)
    : problem(scaled) {
  const Shape shape = shape_of(original);
  if (shape.has_quadratic) scale_quadratic(original, context.phases);
  if (shape.inequality_rows > 0) scale_inequalities(original.inequalities, context, alpha_factor);
  if (shape.has_bounds) scale_bounds(original.bounds);
  side_norm = comm().max(side_norm);
}

void ScaledTerms::scale_inequalities(const Inequalities& inequalities, const Context& context,
                                     double alpha_factor) {
  b.emplace(
      inequalities.rows, problem.layout, [](Index /*row*/, const Place& /*place*/) { return 1.0; },
      context.phases);
  multiply_columns_by(*b, problem.column_factors);

  Vector factors(b->local_rows(), 1);
  if (scaling_setting(context.settings) != "none") {
    for_each_row(b->matrix(), [&](Index row, auto /*columns*/, ConstSpan values) {
      if (!values.empty()) factors[row] = 1 / std::sqrt(local_dot(values, values));
    });
    multiply_rows_by(*b, factors);
  }
  alpha = alpha_factor * std::sqrt(spectral_norm(*b));
  check_petsc(MatScale(b->matrix(), 1 / alpha));

  sides = {inequalities.lower, inequalities.upper};
  side_norm = std::max(side_norm, sides.largest_finite_side());
  for (Index row = 0; row < b->local_rows(); ++row) {
    row_units.push_back(alpha / factors[row]);
    sides.lower[row] /= problem.b_unit * row_units[row];
    sides.upper[row] /= problem.b_unit * row_units[row];
  }
}

void ScaledTerms::scale_bounds(const Bounds& original) {
  has_bounds = true;
  bounds = bound_intervals(original, problem.layout);
  side_norm = std::max(side_norm, bounds.largest_finite_side());
  problem.scale_columns(bounds.lower, 1 / problem.b_unit, -1);
  problem.scale_columns(bounds.upper, 1 / problem.b_unit, -1);
}

void ScaledTerms::scale_quadratic(const Problem& original, PhaseClock& phases) {
  require_convex(original, problem.layout);
  const double unit = problem.c_unit / problem.b_unit;
  q_.emplace(original.quadratic, objective_sign(original) / unit, problem.layout, phases);
  quadratic_diagonal = q_->diagonal();
  quadratic_norm =
      unit * comm().max(quadratic_diagonal.empty() ? 0 : std::ranges::max(quadratic_diagonal));
  problem.scale_columns(quadratic_diagonal, 1, 1);
  problem.scale_columns(quadratic_diagonal, 1, 1);
}

void ScaledTerms::apply_quadratic(ConstSpan x, Span out) const {
  if (is_quadratic_diagonal()) {
    for (std::size_t k = 0; k < x.size(); ++k) out[k] = quadratic_diagonal[k] * x[k];
    return;
  }
  scratch_.assign(x.begin(), x.end());
  problem.scale_columns(scratch_, 1, 1);
  q_->apply(scratch_, out);
  problem.scale_columns(out, 1, 1);
}

FullCandidate ScaledTerms::zero_candidate() const {
  return {Candidate(problem), Vector(row_units.size()), Vector(bounds.lower.size())};
}

FullCandidate ScaledTerms::scaled(const Solution& solution) const {
  FullCandidate point = zero_candidate();
  static_cast<Point&>(point) = problem.scaled(solution);
  const auto require_like = [&](const Vector& given, const Vector& own) {
    if (comm().sum(std::ssize(given) - std::ssize(own)) == 0) return;
    throw InputError("the warm start is from a problem of another shape");
  };
  if (b) {
    require_like(solution.w, point.w);
    point.w = repartition(comm(), solution.w, b->local_rows());
    for (Index row = 0; row < b->local_rows(); ++row) {
      point.w[row] *= row_units[row] / problem.c_unit;
    }
  }
  if (has_bounds) {
    require_like(solution.t, point.t);
    point.t = problem.layout.to_internal(solution.t);
    problem.scale_columns(point.t, 1 / problem.c_unit, 1);
  }
  return point;
}

Solution ScaledTerms::unscaled(const FullCandidate& point) const {
  Solution solution = problem.unscaled(point);
  solution.w = point.w;
  for (std::size_t row = 0; row < row_units.size(); ++row) {
    solution.w[row] *= problem.c_unit / row_units[row];
  }
  if (has_bounds) {
    Vector t = point.t;
    problem.scale_columns(t, problem.c_unit, -1);
    solution.t = problem.layout.to_packed(t);
  }
  return solution;
}

}  // namespace blocksdp::sgs
