#pragma once

#include "methods/interior_point/formulation.hpp"
#include "methods/interior_point/schur/schur_complement.hpp"
#include "methods/method.hpp"

// How the method lays a form out, and what it tells the strategy of itself. Calls with a problem or
// a form are collective.

namespace blocksdp::interior {

inline const ChoiceSetting schur_setting(
    "interior.schur", {"auto", "dense", "sparse"},
    "How the Schur complement is held; auto goes by its pattern and the predicted fill.");

LayoutOptions layout_for(const FormCost& cost, const Settings& settings, int ranks);
/// Dense after all, if the analysis of a sparse one finds too much fill.
std::unique_ptr<SchurComplement> make_schur(const ScaledForm& form, const FormCost& cost,
                                            const Context& context);

std::optional<std::string> objection(const Problem& problem, const Settings& settings);
double memory(const Shape& shape, const Settings& settings, int ranks);
Forecast forecast(const Problem& problem, const Settings& settings);

}  // namespace blocksdp::interior
