#pragma once

#include <any>
#include <map>
#include <memory>
#include <optional>

#include "methods/strategy.hpp"
#include "solver/checkpoint/checkpoint.hpp"
#include "solver/driver.hpp"
#include "solver/rank_load.hpp"

namespace blocksdp {

/// Runs the stages that the strategy asks for, one method at a time, and carries points from each
/// to the next. Every call is collective.
class Relay {
 public:
  /// All of these outlive the relay.
  struct Parts {
    const MethodChoice& choice;
    const Presolve& presolve;
    const Judge& judge;
    const Context& context;
    const SolveOptions& options;
    Checkpoints* checkpoints;  ///< Null if the run keeps none.
    Alarm& alarm;
    Log& log;
    Tally& tally;
    LoadMeter& meter;
  };

  /// `start` is a point of the presolved problem, in a form that the choice's first stage takes.
  Relay(const Parts& parts, std::optional<Solution> start);

  Verdict run();

  /// The method that the verdict is owed to.
  [[nodiscard]] const std::string& method() const { return credited_; }
  [[nodiscard]] const Figures& details() const { return details_; }

 private:
  void create_method();
  std::optional<Best> begin_first_stage();
  void begin_next_stage();
  [[nodiscard]] std::optional<Solution> take_start();
  [[nodiscard]] Driver::Hooks hooks();
  void close_stage(const Verdict& verdict, std::string_view ending);
  void hand_over(Driver& driver, double verified_accuracy);
  Verdict conclude(Verdict verdict);

  Parts parts_;
  std::any commons_;
  Context context_;
  Strategy strategy_;
  std::optional<Solution> start_;
  std::unique_ptr<Method> method_;
  std::optional<Strategy::Change> change_;

  std::optional<Best> incumbent_;  ///< The best verified point of the stages that have ended.
  std::map<Line, Best> parked_;    ///< Where each line would go on.
  std::string credited_;
  Figures details_;
};

}  // namespace blocksdp
