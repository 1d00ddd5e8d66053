#include "prepare/scaled_problem.hpp"

#include <cmath>

#include "blocksdp/error.hpp"
#include "linalg/operators/matrix_free_operator.hpp"
#include "linalg/operators/operator_choice.hpp"
#include "parallel/pieces.hpp"
#include "prepare/congruence.hpp"
#include "problem/layout_settings.hpp"
#include "problem/products.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

/// Divides a nonzero vector by its norm, and returns what it was divided by.
double to_unit_norm(const Communicator& comm, Span v) {
  const double size = norm(comm, v);
  if (size == 0) return 1;
  scale(v, 1 / size);
  return size;
}

}  // namespace

ScaledProblem::ScaledProblem(const Problem& problem, const Context& context, ConstSpan stretch)
    : layout(problem.comm, problem.blocks, layout_options(context.settings)),
      b(problem.b),
      c(layout.to_internal(problem.c)),
      row_factors(b.size(), 1),
      b_norm(norm(comm(), b)),
      c_norm(norm(comm(), c)) {
  const std::string scaling = scaling_setting(context.settings);
  Congruence columns = scaling == "equilibrate" && problem.matrix_free == nullptr
                           ? Congruence::suiting(problem, layout.packing())
                           : Congruence();
  if (comm().any(!stretch.empty())) columns.stretch(problem, layout.packing(), stretch);
  if (!columns.is_identity()) column_factors = columns.factors(layout);
  scale_columns(c, objective_sign(problem), 1);

  if (scaling != "none") {
    const Vector norms = columns.is_identity() ? constraint_norms(problem)
                                               : columns.row_norms(problem.a, layout.packing());
    for (std::size_t row = 0; row < b.size(); ++row) {
      if (norms[row] > 0) b[row] *= row_factors[row] = 1 / norms[row];
    }
    b_unit = to_unit_norm(comm(), b);
    c_unit = to_unit_norm(comm(), c);
  }

  if (problem.matrix_free != nullptr) {
    a = std::make_unique<MatrixFreeOperator>(*problem.matrix_free, layout, row_factors,
                                             context.phases);
  } else {
    const auto factor = [&](const Place& place) { return columns.factor(place); };
    a = make_quickest_operator({problem.a, row_factors, factor, column_factors}, layout,
                               context.phases);
  }
}

void ScaledProblem::scale_columns(Span v, double factor, int power) const {
  scale(v, factor);
  for (std::size_t k = 0; k < column_factors.size(); ++k) {
    v[k] *= power > 0 ? column_factors[k] : 1 / column_factors[k];
  }
}

Point ScaledProblem::zero_point() const {
  return {Vector(c.size()), Vector(b.size()), Vector(c.size())};
}

Point ScaledProblem::scaled(const Solution& solution) const {
  const auto has_length = [&](const Vector& piece, Index length) {
    return comm().sum(std::ssize(piece)) == length;
  };
  const Index length = layout.packing().length();
  if (!has_length(solution.y, comm().sum(std::ssize(b))) || !has_length(solution.x, length) ||
      !has_length(solution.z, length)) {
    throw InputError("the warm start is from a problem of another shape");
  }

  Point point;
  point.y = repartition(comm(), solution.y, std::ssize(b));
  for (std::size_t row = 0; row < b.size(); ++row) point.y[row] /= c_unit * row_factors[row];
  point.x = layout.to_internal(solution.x);
  point.z = layout.to_internal(solution.z);
  scale_columns(point.z, 1 / c_unit, 1);
  scale_columns(point.x, 1 / b_unit, -1);
  return point;
}

Solution ScaledProblem::unscaled(const Point& point) const {
  const auto packed = [&](Vector v, double unit, int power) {
    scale_columns(v, unit, power);
    return layout.to_packed(v);
  };
  Solution solution{
      .x = packed(point.x, b_unit, 1), .y = point.y, .z = packed(point.z, c_unit, -1)};
  for (std::size_t row = 0; row < b.size(); ++row) solution.y[row] *= c_unit * row_factors[row];
  return solution;
}

}  // namespace blocksdp
