#pragma once

#include <optional>

#include "optimality/certificate.hpp"

// When the driver verifies and when it gives up. These count iterations and not seconds, so that
// a run repeats exactly, and they decide alike on every rank without communicating.

namespace blocksdp {

/// A wait that doubles with each failure, up to an eighth of the run so far. The number of
/// attempts then grows only with the logarithm of the run's length.
class BackOff {
 public:
  [[nodiscard]] bool allows(Index iteration) const { return iteration >= next_; }
  void failed(Index iteration);

 private:
  Index wait_ = 0;
  Index next_ = 0;
};

/// When an estimate is worth verifying.
class VerificationSchedule {
 public:
  explicit VerificationSchedule(double tol) : tol_(tol), target_(tol) {}

  [[nodiscard]] bool is_due(Index iteration, double estimate) const;
  /// The estimate at which the tolerance is expected to be met.
  [[nodiscard]] double target() const { return target_; }
  /// A candidate estimated at `estimate` was measured at `accuracy`, above the tolerance.
  void failed(Index iteration, double estimate, double accuracy);

 private:
  double tol_;
  double target_;
  Index overdue_ = 0;  ///< From here on the target is waived, in case it is out of reach.
  BackOff back_off_;
};

/// Counts the checks running on which a certificate held.
class CertificateStreak {
 public:
  [[nodiscard]] bool is_due(Index iteration) const { return back_off_.allows(iteration); }
  void failed(Index iteration);
  /// Returns whether the check before held too.
  bool held(Index iteration, Infeasible side);

 private:
  std::optional<Infeasible> side_;
  Index held_at_ = 0;
  BackOff back_off_;
};

/// Notices that the estimate has stopped improving.
class StallWatch {
 public:
  explicit StallWatch(Index patience) : patience_(patience) {}

  bool is_stalled(Index iteration, double estimate);

 private:
  Index patience_;
  Index improved_at_ = 0;
  double lowest_ = infinity;
};

}  // namespace blocksdp
