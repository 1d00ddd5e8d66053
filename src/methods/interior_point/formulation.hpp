#pragma once

#include <string>

#include "methods/interior_point/form_cost.hpp"
#include "problem/setting.hpp"
#include "problem/shape.hpp"

namespace blocksdp::interior {

inline const ChoiceSetting form_setting(
    "interior.form", {"auto", "primal", "dual"},
    "Whether to iterate on the problem or on its dual; auto takes the one with cheaper steps.");

struct Formulation : Reformulation {
  FormCost cost;
  bool is_dual = false;
  Index eliminated = 0;  ///< Rows that went with a free variable.
};

/// About how many rows each form has once its free variables are gone.
struct FormRows {
  double primal = 0;
  double dual = 0;

  explicit FormRows(const Shape& shape);
};

/// Collective: of the problem and its dual, each with or without its free variables, the form with
/// the cheapest steps. The choice does not depend on the rank count.
Formulation formulate(const Problem& problem, const Settings& settings);

}  // namespace blocksdp::interior
