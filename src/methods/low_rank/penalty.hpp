#pragma once

#include "methods/low_rank/form/formulation.hpp"

namespace blocksdp::low_rank {

/// How an outer iteration ended.
struct Standing {
  double infeasibility = 0;  ///< As the Lagrangian has them.
  double unsteadiness = 0;
  double primal_error = 0;  ///< As the stopping test has them, in units of the tolerance.
  double dual_error = 0;
};

/// The penalty σW: one factor for all rows, and the diagonal D of the metric.
struct Penalty {
  /// σD², which is all of it for an inequality.
  [[nodiscard]] double of_row(Index row) const {
    return boosts.empty() ? sigma : sigma * square(boosts[row]);
  }

  /// Raises σ while the subproblems are easy, and lowers it when they are not.
  void balance(const Standing& standing);

  /// Collective. If the residual has not halved, presses harder on the rows that keep it large.
  /// Their multipliers have far to go, and a larger σ for all would spoil the Newton steps.
  void press_slow_rows(const Formulation& form, ConstSpan residual, ConstSpan earlier);

  double sigma = 0;
  Vector boosts;  ///< Empty while they are all 1.
};

}  // namespace blocksdp::low_rank
