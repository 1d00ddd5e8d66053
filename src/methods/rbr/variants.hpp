#pragma once

#include "methods/method.hpp"

namespace blocksdp::rbr {

enum class Variant { factored, pure, lagrangian, completion, general };

/// Collective: for Variant::factored and Variant::pure.
std::unique_ptr<Method> make_diagonal_method(const Problem& problem, const Context& context,
                                             Variant variant);

/// Collective: for the other variants.
std::unique_ptr<Method> make_lagrangian_method(const Problem& problem, const Context& context,
                                               Variant variant);

}  // namespace blocksdp::rbr
