#include "methods/interior_point/formulation.hpp"

#include <optional>

#include "methods/interior_point/form/dual_form.hpp"
#include "methods/interior_point/form/elimination.hpp"
#include "methods/interior_point/form/primal_form.hpp"
#include "parallel/packing.hpp"

namespace blocksdp::interior {
namespace {

/// A form without its free variables is more accurate, which is worth some work.
constexpr double worth_of_elimination = 1.5;
/// The dual must be clearly cheaper, since its iterates meet the user's rows only in the limit.
constexpr double dual_handicap = 1.5;

Formulation best_of(const Communicator& comm, Reformulation plain, bool is_dual) {
  const FormCost cost = cost_of(comm, plain.form);
  if (std::optional<Reformulation> reduced = eliminate_free_variables(comm, plain.form)) {
    const FormCost reduced_cost = cost_of(comm, reduced->form);
    if (reduced_cost.step() < worth_of_elimination * cost.step()) {
      const Index eliminated = plain.form.rows - reduced->form.rows;
      reduced->restore = [inner = reduced->restore, outer = plain.restore](Solution solution,
                                                                           Restored what) {
        return outer(inner(std::move(solution), what), what);
      };
      return {std::move(*reduced), reduced_cost, is_dual, eliminated};
    }
  }
  return {std::move(plain), cost, is_dual};
}

/// Each equation is a free variable of the dual, and long ones cannot be eliminated.
bool may_gain_from_dual(const Shape& shape) {
  constexpr Index few_nonzeros = 50'000;
  constexpr double longest_usual_equation = 4.5;
  const FormRows rows(shape);
  Index scalars = 0;
  for (const Block& block : shape.blocks())
    scalars += block.kind == BlockKind::nonneg ? block.size : 0;
  const bool may_eliminate =
      shape.nonzeros < few_nonzeros || static_cast<double>(shape.nonzeros) <
                                           longest_usual_equation * static_cast<double>(shape.rows);
  const auto without_slacks =
      static_cast<double>(shape.point_length() - std::min(scalars, shape.rows));
  return (may_eliminate ? rows.dual : without_slacks) < rows.primal;
}

}  // namespace

FormRows::FormRows(const Shape& shape) {
  Index free = 0;
  for (const Block& block : shape.blocks()) free += block.kind == BlockKind::free ? block.size : 0;
  const Index bounded = shape.has_bounds || shape.has_quadratic ? shape.point_length() : 0;
  primal =
      static_cast<double>(std::max(Index{0}, shape.rows + shape.inequality_rows + bounded - free));
  dual = static_cast<double>(std::max(Index{0}, shape.point_length() - shape.rows));
}

Formulation formulate(const Problem& problem, const Settings& settings) {
  constexpr Index many_nonzeros = 5'000'000;
  const Communicator comm(problem.comm);
  const Shape shape = shape_of(problem);
  const FormRows rows(shape);
  const std::string asked = form_setting(settings);
  if (asked == "primal" || (asked == "auto" && !may_gain_from_dual(shape))) {
    return best_of(comm, primal_form(problem), false);
  }
  std::optional<Formulation> primal;
  const auto find_primal = [&] { primal = best_of(comm, primal_form(problem), false); };
  const bool is_large = shape.nonzeros + shape.inequality_nonzeros > many_nonzeros;
  if (asked == "auto" && !is_large) {
    // Both forms have the same cones, so the dual can save only on the Schur complement.
    find_primal();
    if (primal.value().cost.step() < 2 * primal.value().cost.cones)
      return std::move(primal.value());
  }
  Formulation dual = best_of(comm, dual_form(problem), true);
  if (asked == "dual" || (is_large && 4 * dual.cost.rows < rows.primal)) return dual;
  if (!primal) find_primal();
  return std::move(dual_handicap * dual.cost.step() < primal.value().cost.step() ? dual
                                                                                 : primal.value());
}

}  // namespace blocksdp::interior
