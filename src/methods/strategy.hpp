#pragma once

#include <optional>
#include <string>
#include <vector>

#include "methods/choice.hpp"
#include "methods/pace.hpp"

namespace blocksdp {

/// Stages of one line work on the same scaled problem, and share a budget.
enum class Line { projecting, factored, sure };
Line line_of(const Stage& stage);

/// Decides which stage runs, from forecasts at first and from the rates that it sees afterwards
/// (docs/methods/auto.md). It reads no clock and does not communicate.
class Strategy {
 public:
  struct Change {
    const Stage* next = nullptr;
    std::string ending;  ///< "stalled" or "over budget".
    std::string reason;
  };

  /// The choice outlives the strategy. With `has_start`, the user has given a starting point.
  explicit Strategy(const MethodChoice& choice, bool has_start = false);

  [[nodiscard]] const Stage& stage() const { return *running_; }
  /// Whether the running stage has taken a step since it began.
  [[nodiscard]] bool is_under_way() const { return pace_.steps() > 0; }
  /// The summary's name for the run, if the running stage has the answer.
  [[nodiscard]] const std::string& credited_method() const { return credited_; }
  /// A line for each stage, in the order expected.
  [[nodiscard]] std::vector<std::string> describe() const;

  /// After each step, to whose quantities it adds the stage's.
  void record(Progress& progress, double accuracy);
  /// What should take over, if anything. The accuracy recorded has to fall to `target`.
  [[nodiscard]] std::optional<Change> review(bool has_stalled, double target) const;
  void take(const Change& change);

  /// After loading, is_under_way() says whether the archive holds the running method's state.
  void archive(StateArchive& archive);

 private:
  /// A stage's totals over all of its turns.
  struct Account {
    double spent = 0;
    double best = infinity;
    double halving_work = infinity;  ///< At the end of its last turn.
    Index steps = 0;
    Index turns = 0;  ///< That have ended.
    bool has_stalled = false;
  };

  [[nodiscard]] const Account& account(const Stage& stage) const;
  Account& account(const Stage& stage);
  [[nodiscard]] Account total(Line line) const;
  /// The stage in this role, unless there is none or it has stalled.
  [[nodiscard]] const Stage* available(Role role) const;
  [[nodiscard]] const Stage* entry_to(Line line) const;
  [[nodiscard]] double budget(Line line) const;
  [[nodiscard]] double first_order_step() const;

  [[nodiscard]] const Stage* opening(bool has_start) const;
  [[nodiscard]] std::optional<Change> after_stall() const;
  [[nodiscard]] std::optional<Change> review_line(double remaining, double target) const;
  [[nodiscard]] std::optional<Change> review_first_order(double remaining) const;
  [[nodiscard]] std::optional<Change> review_finishing() const;
  void begin(const Stage& stage);
  void load_without_accounts(StateArchive& archive);

  const MethodChoice& choice_;
  bool hands_over_early_;
  double warm_trial_ = 0;  ///< The least work for a stage that begins at the user's point.
  std::vector<Account> accounts_;
  const Stage* running_ = nullptr;
  Pace pace_;  ///< Of the running stage's turn.
  std::string credited_;
};

}  // namespace blocksdp
