#pragma once

#include "blocksdp/settings.hpp"
#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// How many Ritz pairs a partial projection tracks when `wanted` lie on its side of zero.
Index tracked_pairs(Index wanted);

/// Chooses between the full and the partial projection for one block, from a model of their costs
/// and the LOBPCG steps lately needed. It never reads a clock, so ranks and runs agree.
class PathChoice {
 public:
  PathChoice(const Settings& settings, Index order, int ranks);

  [[nodiscard]] bool is_automatic() const { return mode_ == Mode::automatic; }
  [[nodiscard]] bool is_sign_forced() const { return mode_ == Mode::sign; }

  /// Whether the block could ever be projected partially.
  [[nodiscard]] bool is_open() const;

  /// The most steps worth taking with so many pairs; negative if they are too many to track.
  [[nodiscard]] Index step_limit(Index pairs, bool single_precision) const;
  [[nodiscard]] bool prefers_partial(Index pairs, bool single_precision) const;
  /// How many eigenpairs of a full decomposition, the tracked ones included, precondition LOBPCG.
  [[nodiscard]] Index preconditioning_pairs(Index pairs) const;
  /// Whether LOBPCG has grown so slow that a full projection should renew those.
  [[nodiscard]] bool is_renewal_due(Index pairs, bool single_precision) const;
  /// Whether the partial projection just recorded should search for missed eigenvalues.
  [[nodiscard]] bool is_check_due() const;

  /// Of the partial projections recorded, the failed ones included.
  [[nodiscard]] double work() const { return work_; }

  void record_partial(Index pairs, Index steps);
  void record_failure(Index pairs, bool single_precision);
  void record_check();
  void record_full();

 private:
  [[nodiscard]] double step_cost(Index pairs) const;
  [[nodiscard]] double steps_for_cost_of_full(Index pairs, bool single_precision) const;

  enum class Mode { automatic, full, partial, sign };

  Mode mode_;
  Index check_interval_;
  Index order_;
  double grid_speed_;
  Index most_pairs_;
  double usual_steps_;
  bool was_partial_ = false;
  Index unchecked_calls_ = 0;
  double unchecked_cost_ = 0;
  double work_ = 0;
  double excess_steps_ = 0;  ///< Beyond the fewest usual, since the last full projection.
};

}  // namespace blocksdp
