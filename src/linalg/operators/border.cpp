#include "linalg/operators/border.hpp"

#include "linalg/dense/dense_cholesky.hpp"

namespace blocksdp {

Border::Border(const ConstraintOperator& a)
    : a_(a), numbers_(Partition::of_pieces(a.comm(), std::ssize(a.long_rows()))) {}

void Border::solve_apart(Vector right_side, Span y, const LinearMap& solve_short) const {
  for (const Index row : a_.long_rows()) right_side[row] = 0;
  solve_short(right_side, y);
  for (const Index row : a_.long_rows()) y[row] = 0;
}

Vector Border::eliminate(ConstSpan r, Index count) const {
  Vector rest(count);
  for (Index k = 0; k < count; ++k) {
    const bool is_own = k >= numbers_.begin() && k < numbers_.end();
    rest[k] = (is_own ? r[a_.long_rows()[k - numbers_.begin()]] : 0) - local_dot(solved_[k], r);
  }
  a_.comm().sum_each(rest);
  return rest;
}

void Border::factor(double shift, const LinearMap& solve_short) {
  solved_.assign(count(), Vector(a_.local_rows()));
  complement_.assign(count() * count(), 0);
  Vector column(a_.local_rows());
  Vector scratch;
  for (Index j = 0; j < count(); ++j) {
    Vector unit(a_.local_rows());
    if (j >= numbers_.begin() && j < numbers_.end()) unit[a_.long_rows()[j - numbers_.begin()]] = 1;
    a_.apply_gram({shift}, unit, column, scratch);
    solve_apart(column, solved_[j], solve_short);
    std::ranges::copy(eliminate(column, j + 1), &complement_[j * count()]);
    // If the row depends on the others, cancellation leaves only rounding here.
    constexpr double rounding = 1e-14;
    complement_[j * count() + j] = std::max(complement_[j * count() + j], shift + rounding);
  }
  factor_shifted_cholesky(complement_, count(), 0);
}

void Border::solve(ConstSpan right_side, Span y, const LinearMap& solve_short) const {
  if (count() == 0) return solve_short(right_side, y);
  solve_apart({right_side.begin(), right_side.end()}, y, solve_short);
  Vector u = eliminate(right_side, count());
  solve_cholesky(complement_, u);
  for (Index k = 0; k < count(); ++k) add_multiple(y, -u[k], solved_[k]);
  for (Index k = 0; k < numbers_.length(); ++k) y[a_.long_rows()[k]] = u[numbers_.begin() + k];
}

}  // namespace blocksdp
