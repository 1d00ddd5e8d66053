#pragma once

#include "methods/choice.hpp"
#include "prepare/presolve.hpp"
#include "solver/memory.hpp"

// The decisions that `solve` acts on and `info` reports. All are collective.

namespace blocksdp {

Presolve presolve_for_method(const Problem& problem, const Context& context);

MemoryModel memory_of(const MethodChoice& choice, const Problem& original,
                      const Presolve& presolve);

/// Gives up the method's optional memory if that is needed to fit, and says so in the log.
void fit_into(const MemoryBudget& budget, MethodChoice& choice, const Problem& original,
              const Presolve& presolve, const Context& context);

}  // namespace blocksdp
