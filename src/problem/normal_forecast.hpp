#pragma once

#include "blocksdp/problem.hpp"
#include "linalg/sparse/factor_plan.hpp"

namespace blocksdp {

/// What the problem's rows say of factoring AA*, before any operator is built.
struct NormalForecast {
  FactorPlan plan;
  /// The rows overlap so widely, or in so large a block, that a factor would probably fill up.
  bool is_tangled = false;
  /// With the fill of a typical structured problem. Meaningless if it is tangled.
  FactorCost cost;
  /// About how many of a rank's rows meet those of other ranks, dense columns aside.
  double interface = 0;

  [[nodiscard]] double bytes_on_fullest(int ranks) const;
};

/// Collective: one pass over the entries. The columns of a large matrix are sampled, by a rule that
/// does not depend on the rank count.
NormalForecast forecast_normal(const Problem& problem, int ranks);

}  // namespace blocksdp
