#pragma once

#include "methods/core/memory.hpp"
#include "methods/core/recurrence.hpp"

namespace blocksdp {

inline const ChoiceSetting handover_setting(
    "newton.handover", {"auto", "never", "stall", "early"},
    "When CG-ISBD or ADMM hands over to Newton's method. auto: when progress stalls under method "
    "auto, early under method newton, and otherwise never.");

/// Collective: `first_order`, handing over to Newton's method and back as the setting says.
std::unique_ptr<Recurrence> with_handover(Services& services,
                                          std::unique_ptr<Recurrence> first_order);

/// The predicted bytes that a hand-over adds on the fullest rank.
double handover_memory(const Shape& shape, const Settings& settings, int ranks);

/// A MethodKind's `create` for a first-order iteration that may hand over.
template <class Kind>
std::unique_ptr<Method> create_with_handover(const Problem& problem, const Context& context) {
  return make_projecting_method(problem, context, [](Services& services) {
    return with_handover(services, std::make_unique<Kind>(services));
  });
}

}  // namespace blocksdp
