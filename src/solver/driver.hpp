#pragma once

#include <optional>

#include "methods/method.hpp"
#include "parallel/communicator.hpp"
#include "prepare/presolve.hpp"
#include "solver/alarm.hpp"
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
    Alarm& alarm;
    Log& log;
    Tally& tally;
  };

  /// How the driver consults the run around it. Each is collective, and may be empty.
  struct Hooks {
    /// Writes a checkpoint.
    std::function<void(const Best&)> save;
    /// Hears that a step begins.
    std::function<void()> announce;
    /// Hears of each step and its estimated accuracy.
    std::function<void(Progress&, double accuracy)> record;
    /// Whether another stage should take over. The estimate has to fall to `target`.
    std::function<bool(bool has_stalled, double target)> has_successor;
  };

  Driver(const Parts& parts, Hooks hooks);

  /// Collective. A resumed run has the `earlier` best candidate to beat.
  Verdict run(std::optional<Best> earlier = std::nullopt);

  /// Whether run() ended in order to let another stage take over.
  [[nodiscard]] bool has_made_way() const { return has_made_way_; }
  /// Collective.
  [[nodiscard]] Best best() const;
  /// Collective: the last step's candidate, after which best() must not be asked.
  [[nodiscard]] Best latest();

 private:
  /// What the ranks must agree on, since their clocks and signals differ.
  struct Pulse {
    double seconds = 0;
    bool stop_requested = false;
  };

  std::optional<Verdict> iterate();
  bool makes_way(bool has_stalled);
  Pulse take_pulse();
  [[nodiscard]] std::optional<Status> limit_reached(const Pulse& pulse) const;
  Progress step();
  void keep_if_best(double estimate);
  std::optional<Verdict> verify_candidate();
  std::optional<Verdict> verify_certificate();
  void save_if_due(const Pulse& pulse);
  Verdict stop_short(Status status);
  [[nodiscard]] Verdict weigh(Best best, Status otherwise) const;

  Parts parts_;
  Hooks hooks_;
  Communicator comm_;
  Index max_iterations_;
  double max_seconds_;
  double save_interval_;

  Iteration latest_;
  Figures latest_quantities_;
  double best_accuracy_ = infinity;
  std::optional<Solution> earlier_best_;  ///< Until it is beaten; then the method keeps the best.
  double saved_at_ = 0;
  bool has_made_way_ = false;
  VerificationSchedule verification_;
  CertificateStreak streak_;
  StallWatch stall_watch_;
};

}  // namespace blocksdp
