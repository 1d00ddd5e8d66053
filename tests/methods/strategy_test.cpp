#include "methods/strategy.hpp"

#include <gmock/gmock.h>

#include <cmath>

namespace blocksdp::testing {
namespace {

using ::testing::ElementsAre;

constexpr double cheap_step = 1e9;

/// Plays a strategy against methods whose errors are given functions of their own steps.
class StrategyTest : public ::testing::Test {
 protected:
  /// Zero stands for a stall.
  using Errors = std::function<double(double steps)>;

  void add(Role role, double step, double steps, Errors errors) {
    // Any names will do, as long as they differ.
    const MethodKind* kind =
        std::next(Registry<MethodKind>::all().begin(), std::ssize(errors_))->second;
    choice_.stages.push_back({kind, role, {step, step * steps}, ""});
    errors_[role] = std::move(errors);
  }

  /// The roles in the order of their turns.
  std::vector<Role> play(bool has_start = false) {
    Strategy strategy(choice_, has_start);
    std::vector<Role> turns{strategy.stage().role};
    std::map<Role, double> steps;
    for (int k = 0; k < 100'000; ++k) {
      const Stage& stage = strategy.stage();
      const double error = errors_.at(stage.role)(++steps[stage.role]);
      Progress progress{.stalled = error == 0, .work = stage.forecast.step};
      spent[stage.role] += progress.work;
      strategy.record(progress, progress.stalled ? 1 : error);
      if (!progress.stalled && error <= 1e-6) break;
      if (const auto change = strategy.review(progress.stalled, 1e-6)) {
        strategy.take(*change);
        turns.push_back(strategy.stage().role);
      } else if (progress.stalled) {
        break;
      }
    }
    return turns;
  }

  static Errors solving_in(double steps) {
    return [steps](double k) { return std::pow(0.99e-6, k / steps); };
  }
  static double stuck(double /*steps*/) { return 0.5; }

  std::map<Role, double> spent;

 private:
  MethodChoice choice_;
  std::map<Role, Errors> errors_;
};

TEST_F(StrategyTest, TakesASmallSureRunAtOnceUnlessThereIsAStart) {
  add(Role::first_order, 1e5, 300, solving_in(100));
  add(Role::sure, 1e8, 20, solving_in(20));
  EXPECT_THAT(play(), ElementsAre(Role::sure));
  EXPECT_THAT(play(true), ElementsAre(Role::first_order));
}

TEST_F(StrategyTest, WastesOnlyAFractionOfTheSureRun) {
  add(Role::first_order, cheap_step, 300, stuck);
  add(Role::sure, 200 * cheap_step, 20, solving_in(20));
  EXPECT_THAT(play(), ElementsAre(Role::first_order, Role::sure));
  EXPECT_LT(spent[Role::first_order], spent[Role::sure] / 4);
}

TEST_F(StrategyTest, TriesAFirstStageThatCanHaveOnlyAFewDozenSteps) {
  add(Role::first_order, cheap_step, 300, solving_in(60));
  add(Role::sure, 15 * cheap_step, 20, solving_in(20));
  EXPECT_THAT(play(), ElementsAre(Role::first_order));
}

TEST_F(StrategyTest, LetsAPromisingStageRunPastItsBudget) {
  add(Role::first_order, cheap_step, 300, solving_in(1500));
  add(Role::sure, 200 * cheap_step, 20, solving_in(20));
  EXPECT_THAT(play(), ElementsAre(Role::first_order));
}

TEST_F(StrategyTest, WeighsWhatRemainsAndNotWhatIsSpent) {
  const auto steady = [](double k) { return std::pow(1e-6, k / 2200); };
  add(Role::first_order, cheap_step, 300, [&](double k) { return k < 900 ? steady(k) : 1e-7; });
  add(Role::sure, 200 * cheap_step, 20, solving_in(20));
  EXPECT_THAT(play(), ElementsAre(Role::first_order));
}

TEST_F(StrategyTest, LetsAStageThatKeepsItsPromiseFinish) {
  add(Role::first_order, cheap_step, 300, solving_in(2200));
  add(Role::sure, 200 * cheap_step, 20, solving_in(20));
  EXPECT_THAT(play(), ElementsAre(Role::first_order));
}

TEST_F(StrategyTest, WaitsForALastDigitOnlyForHalfOfTheSureRun) {
  add(Role::first_order, cheap_step, 300, [](double /*steps*/) { return 2e-6; });
  add(Role::sure, 200 * cheap_step, 20, solving_in(20));
  EXPECT_THAT(play(), ElementsAre(Role::first_order, Role::sure));
  EXPECT_DOUBLE_EQ(spent[Role::first_order], 2000 * cheap_step);
}

TEST_F(StrategyTest, WaitsForAFactoredStagesLastDigit) {
  add(Role::first_order, 100 * cheap_step, 300, stuck);
  add(Role::factored, cheap_step, 30, [](double k) { return k < 1000 ? 2e-6 : 1e-7; });
  add(Role::sure, 200 * cheap_step, 20, solving_in(20));
  EXPECT_THAT(play(), ElementsAre(Role::factored));
}

TEST_F(StrategyTest, FinishesWhatTheSureStageNearlySolved) {
  add(Role::first_order, 1e5, 300, stuck);
  add(Role::finishing, 1e6, 50, solving_in(10));
  add(Role::sure, 1e8, 20, [](double k) { return k < 10 ? 1e-4 : 0; });
  EXPECT_THAT(play(), ElementsAre(Role::sure, Role::finishing));
}

TEST_F(StrategyTest, KeepsAFirstStageThatWillEndBeforeTheFinishingOneCould) {
  add(Role::first_order, cheap_step, 300, [](double k) { return 1e-2 * std::pow(1e-4, k / 900); });
  add(Role::finishing, 20 * cheap_step, 50, solving_in(50));
  EXPECT_THAT(play(), ElementsAre(Role::first_order));
}

TEST_F(StrategyTest, LeavesAFinishingStageThatIsSlowerThanTheFirst) {
  add(Role::first_order, cheap_step, 300, [](double k) { return 1e-2 * std::pow(1e-4, k / 1500); });
  add(Role::finishing, 20 * cheap_step, 50, stuck);
  EXPECT_THAT(play(), ElementsAre(Role::first_order, Role::finishing, Role::first_order));
  EXPECT_LT(spent[Role::finishing], 1.5 * spent[Role::first_order]);
}

TEST_F(StrategyTest, GivesMostOfTheWorkToTheLineThatLeads) {
  add(Role::first_order, cheap_step, 300, [](double k) { return 1e2 / (k * k); });
  add(Role::factored, cheap_step / 10, 100, stuck);
  const std::vector<Role> turns = play();
  EXPECT_EQ(turns.front(), Role::factored);
  EXPECT_EQ(turns.back(), Role::first_order);
  EXPECT_LT(turns.size(), 10);
  EXPECT_LT(spent[Role::factored], spent[Role::first_order] / 3);
}

TEST_F(StrategyTest, SkipsStagesThatCouldNotBeatTheSureOne) {
  add(Role::first_order, cheap_step, 300, [](double /*steps*/) { return 1e-3; });
  add(Role::finishing, 20 * cheap_step, 50, stuck);
  add(Role::factored, 20 * cheap_step, 20, stuck);
  add(Role::sure, 80 * cheap_step, 20, solving_in(20));
  EXPECT_THAT(play(), ElementsAre(Role::first_order, Role::sure));
}

TEST_F(StrategyTest, GoesFromAStalledFactorToASureRunThatIsShort) {
  add(Role::first_order, cheap_step, 300, stuck);
  add(Role::factored, cheap_step / 10, 20, [](double /*steps*/) { return 0.0; });
  add(Role::sure, 5 * cheap_step, 20, solving_in(20));
  EXPECT_THAT(play(), ElementsAre(Role::factored, Role::sure));
}

TEST_F(StrategyTest, EndsOnceEveryStageHasStalled) {
  const auto stalling = [](double /*steps*/) { return 0.0; };
  add(Role::first_order, cheap_step, 300, stalling);
  add(Role::factored, cheap_step / 10, 100, stalling);
  add(Role::sure, 200 * cheap_step, 20, stalling);
  EXPECT_THAT(play(), ElementsAre(Role::factored, Role::first_order, Role::sure));
}

}  // namespace
}  // namespace blocksdp::testing
