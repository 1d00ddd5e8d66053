#include "optimality/units.hpp"

#include "prepare/congruence.hpp"
#include "problem/products.hpp"

namespace blocksdp {

Units own_units(const Problem& problem, const PackedSpace& space) {
  Units units;
  units.a_norms = constraint_norms(problem);
  units.b_norms = row_norms(problem.inequalities.rows, space.packing());
  return units;
}

Units equilibrated_units(const Problem& problem, const PackedSpace& space) {
  if (problem.matrix_free != nullptr) return own_units(problem, space);
  const Congruence congruence = Congruence::suiting(problem, space.packing());
  if (congruence.is_identity()) return own_units(problem, space);

  Vector factors = congruence.factors(space.layout());
  space.layout().for_each(
      [&](Index k, const Place& place) { factors[k] *= internal_factor(place); });
  Units units;
  units.variables = space.layout().to_packed(factors);
  units.a_norms = congruence.row_norms(problem.a, space.packing());
  units.b_norms = congruence.row_norms(problem.inequalities.rows, space.packing());
  return units;
}

}  // namespace blocksdp
