#pragma once

#include <optional>

#include "methods/method.hpp"
#include "parallel/communicator.hpp"
#include "prepare/presolve.hpp"
#include "solver/judge.hpp"
#include "solver/log.hpp"
#include "solver/schedules.hpp"
#include "solver/tally.hpp"

namespace blocksdp {

/// The one loop over any method: stopping, limits, the log, the history and when to checkpoint.
class Driver {
 public:
  /// All of these outlive the driver.
  struct Parts {
    Method& method;
    const Presolve& presolve;
    const Judge& judge;
    const Context& context;
    const SolveOptions& options;
    Log& log;
    Tally& tally;
  };

  /// `save` is collective and writes a checkpoint; it is empty if the run keeps none.
  Driver(const Parts& parts, std::function<void(const Best&)> save);

  /// Collective. A resumed run has the `earlier` best candidate to beat.
  Verdict run(std::optional<Best> earlier = std::nullopt);

 private:
  /// What the ranks must agree on, since their clocks and signals differ.
  struct Pulse {
    double seconds = 0;
    bool stop_requested = false;
  };

  Pulse take_pulse();
  [[nodiscard]] std::optional<Status> limit_reached(const Pulse& pulse) const;
  Progress step();
  void keep_if_best(double estimate);
  std::optional<Verdict> verify_candidate();
  std::optional<Verdict> verify_certificate();
  void save_if_due(const Pulse& pulse);
  Verdict stop_short(Status status);
  [[nodiscard]] Best best() const;
  [[nodiscard]] Verdict weigh(Best best, Status otherwise) const;

  Parts parts_;
  std::function<void(const Best&)> save_;
  Communicator comm_;
  Index max_iterations_;
  double max_seconds_;
  double save_interval_;

  Iteration latest_;
  Figures latest_quantities_;
  double best_accuracy_ = infinity;
  std::optional<Solution> earlier_best_;  ///< Until it is beaten; then the method keeps the best.
  double saved_at_ = 0;
  VerificationSchedule verification_;
  CertificateStreak streak_;
  StallWatch stall_watch_;
};

}  // namespace blocksdp
