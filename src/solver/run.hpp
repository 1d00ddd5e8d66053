#pragma once

#include "blocksdp/solve.hpp"
#include "parallel/phase_clock.hpp"

namespace blocksdp {

/// Collective: solve() for a problem that is valid, tidy and balanced, under a PetscScope. Time
/// counts from the start of `phases`. The solution's pieces may have any lengths.
Result run_solver(const Problem& problem, const Settings& settings, SolveOptions options,
                  PhaseClock& phases);

}  // namespace blocksdp
