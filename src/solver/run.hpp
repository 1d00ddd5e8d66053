#pragma once

#include "blocksdp/solve.hpp"
#include "parallel/phase_clock.hpp"
#include "solver/rank_load.hpp"
#include "solver/tally.hpp"

namespace blocksdp {

/// A result, and what its public layout has no room for.
struct Outcome {
  Result result;
  std::vector<StageRecord> stages;
  RankLoads loads;
  /// The solution is still in factored form, but the user is to get x and z.
  bool awaits_expansion = false;
};

/// Collective: solve() for a problem that is valid, tidy and balanced, under a PetscScope. Time
/// counts from the start of `phases`. The solution's pieces may have any lengths.
/// Once `is_signalled` is true on any rank, the run is interrupted, even within a step.
Outcome run_solver(const Problem& problem, const Settings& settings, SolveOptions options,
                   PhaseClock& phases, std::function<bool()> is_signalled = {});

}  // namespace blocksdp
