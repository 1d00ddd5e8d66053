#pragma once

#include "linalg/eigen/lowest_ritz_pairs.hpp"
#include "methods/low_rank/penalty.hpp"
#include "methods/state_archive.hpp"

namespace blocksdp::low_rank {

/// How the run has gone so far, and hence how much effort each part of the next step deserves.
struct Course {
  /// Of products with the Hessian.
  [[nodiscard]] Index product_budget() const;
  /// For the survey after so many products, when the test allows eigenvalues down to
  /// `allowed_depth`.
  [[nodiscard]] LanczosBudget survey_budget(Index products, double allowed_depth) const;

  /// V lacks several columns, so that a precise minimum would be wasted.
  [[nodiscard]] bool is_growing() const { return wanted >= 3; }
  /// Only a little feasibility is lacking, which long steps along a valley would keep spoiling.
  [[nodiscard]] bool is_settling() const;
  /// A quick run had better take another step than risk a verification on a hopeful estimate.
  [[nodiscard]] bool may_hope() const;
  [[nodiscard]] bool is_stalled() const;

  /// Takes note of a step that ended so, after which V got `added` of the columns that it `lacked`.
  void record(const Standing& standing, double accuracy, Index lacked, Index added);
  void note_rejection() { suspicion = std::min(2 * suspicion, 8.0); }

  void archive(StateArchive& archive);

  Index steps = 0;  ///< Finished ones.
  Index rank = 4;
  Index peak_rank = 4;
  double radius = 0;

  Index wanted = 0;         ///< The columns that the last survey asked for.
  Index steps_cramped = 0;  ///< In a row, with more of them than there was room for.
  double primal_error = infinity;
  double dual_error = infinity;
  double suspicion = 1;  ///< Grows when verification finds what the survey missed.
  double best_accuracy = infinity;
  Index best_step = 0;  ///< When the accuracy was last halved.
};

}  // namespace blocksdp::low_rank
