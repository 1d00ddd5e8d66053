#include "solver/driver.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

/// What a scripted method claims at a step, and how far its candidate really is from the optimum.
struct Claim {
  double estimate = 1;
  double error = 1;
  bool stalled = false;
  std::optional<Certificate> ray;
};

class ScriptedMethod final : public Method {
 public:
  ScriptedMethod(Solution optimum, std::function<Claim(Index)> script)
      : optimum_(std::move(optimum)), script_(std::move(script)) {}

  void start_from(const Solution& /*solution*/) override {}
  Progress step() override {
    claim_ = script_(++steps_);
    return {.statistics = {.primal_violation = claim_.estimate}, .stalled = claim_.stalled};
  }
  void keep_candidate() override { kept_error_ = claim_.error; }
  [[nodiscard]] Solution kept_candidate() const override {
    Solution point = optimum_;
    for (double& entry : point.x) entry *= 1 + kept_error_;
    return point;
  }
  void candidate_rejected() override { ++rejections; }
  std::optional<Certificate> offer_certificate() override { return claim_.ray; }
  void archive(StateArchive& /*archive*/) override {}

  Index rejections = 0;

 private:
  Solution optimum_;
  std::function<Claim(Index)> script_;
  Claim claim_;
  Index steps_ = 0;
  double kept_error_ = 1;
};

class DriverTest : public ::testing::Test {
 protected:
  DriverTest() { settings.set("presolve", "false").set("max_iterations", 20000); }

  Verdict drive(std::function<Claim(Index)> script) {
    PhaseClock phases;
    Context context{settings, phases};
    const Presolve presolve(planted.problem, context);
    const Judge judge(planted.problem, context);
    ScriptedMethod method(planted.solution, std::move(script));
    Log log(options, settings, true);
    tally = Tally();
    Alarm alarm(planted.problem.comm, context, is_signalled);
    stop = context.stop = StopToken(alarm);
    Driver::Hooks hooks;
    hooks.save = [&](const Best&) { ++saves; };
    Verdict verdict =
        Driver({method, presolve, judge, context, options, alarm, log, tally}, hooks).run();
    rejections = method.rejections;
    return verdict;
  }

  /// Makes the problem x₀ + x₁ = −1, x ≥ 0, and returns a multiple of y = −1 as a ray.
  Certificate make_infeasible(double multiple) {
    planted.problem = {.blocks = {{BlockKind::nonneg, 2}}};
    if (Communicator(MPI_COMM_WORLD).is_root()) {
      planted.problem.a = {{0, 2}, {0, 1}, {1, 1}};
      planted.problem.b = {-1};
    }
    planted.solution = {.x = piece_of({0, 0}), .y = piece_of({0}), .z = piece_of({0, 0})};
    return {
        Infeasible::primal,
        {.x = piece_of({0, 0}), .y = piece_of({-multiple}), .z = piece_of({multiple, multiple})}};
  }

  Planted planted = plant(mixed_blocks(), 12, 1);
  Settings settings;
  SolveOptions options;
  std::function<bool()> is_signalled;
  StopToken stop;
  Tally tally;
  Index rejections = 0;
  Index saves = 0;
};

TEST_F(DriverTest, NeverTakesTheMethodsWordAndSeldomVerifiesALiar) {
  planted = plant(mixed_blocks(), 12, 1, MPI_COMM_SELF);
  const Verdict verdict = drive([](Index k) {
    return Claim{1e-7 * std::pow(0.97, std::min(k, Index{9000})), 0.1};
  });
  EXPECT_EQ(verdict.status, Status::iteration_limit);
  EXPECT_GT(verdict.measures.accuracy, 1e-2);
  EXPECT_GE(rejections, 5);
  EXPECT_LE(rejections, 70);
}

TEST_F(DriverTest, VerifiesAgainThoughTheEstimateCannotImprove) {
  EXPECT_EQ(drive([](Index k) { return Claim{1e-15, k < 5 ? 0.1 : 0}; }).status, Status::solved);
  EXPECT_LE(tally.iterations, 25);
}

TEST_F(DriverTest, ReturnsTheBestPointAndSparesTheCheckpointAfterABreakdown) {
  const Verdict verdict = drive([](Index k) {
    return k == 3 ? Claim{1e-3, 1e-3} : k < 6 ? Claim{0.5, 0.5} : Claim{std::nan(""), std::nan("")};
  });
  EXPECT_EQ(verdict.status, Status::numerical_failure);
  EXPECT_THAT(verdict.measures.primal_residual, ::testing::DoubleNear(1e-3, 1e-4));
  EXPECT_EQ(saves, 0);
}

TEST_F(DriverTest, SaysSolvedIfTheBestPointPassesAtAnEarlyStop) {
  EXPECT_EQ(drive([](Index k) { return Claim{1e-3, 0, k == 4}; }).status, Status::solved);
}

TEST_F(DriverTest, StallsOnlyAfterItsPatienceRunsOut) {
  planted = plant(mixed_blocks(), 12, 1, MPI_COMM_SELF);
  settings.set("patience", 500);
  EXPECT_EQ(drive([](Index /*k*/) { return Claim{}; }).status, Status::stalled);
  EXPECT_EQ(tally.iterations, 502);
  EXPECT_EQ(saves, 1);
  EXPECT_EQ(drive([](Index k) { return Claim{1 / std::sqrt(k)}; }).status, Status::iteration_limit);
}

TEST_F(DriverTest, NeedsACertificateToHoldTwiceRunning) {
  const Certificate right = make_infeasible(4);
  const Certificate wrong = make_infeasible(-4);
  const auto script = [&](Index k) {
    return k % 10 != 0 ? Claim{} : Claim{.ray = k == 20 ? wrong : right};
  };
  const Verdict verdict = drive(script);
  EXPECT_EQ(verdict.status, Status::primal_infeasible);
  EXPECT_EQ(tally.iterations, 40);
  EXPECT_THAT(whole_of(verdict.solution.y), ::testing::ElementsAre(-1));
  EXPECT_TRUE(std::isnan(verdict.measures.objective));

  planted.problem.dualized = true;
  EXPECT_EQ(drive(script).status, Status::dual_infeasible);
}

TEST_F(DriverTest, OneRanksCallbackStopsOrFailsAll) {
  const Communicator world(MPI_COMM_WORLD);
  const bool is_last = world.rank() == world.size() - 1;
  if (is_last) options.progress = [](const Iteration& iteration) { return iteration.number < 7; };
  EXPECT_EQ(drive([](Index /*k*/) { return Claim{}; }).status, Status::interrupted);
  EXPECT_EQ(tally.iterations, 7);

  if (is_last) options.progress = [](const Iteration&) -> bool { throw std::logic_error("mine"); };
  EXPECT_THAT([&] { drive([](Index /*k*/) { return Claim{}; }); },
              ::testing::ThrowsMessage<Error>(::testing::StrEq("mine")));
}

TEST_F(DriverTest, OneRanksSignalAbandonsAnEndlessStepAndSavesTheBestPoint) {
  const Communicator world(MPI_COMM_WORLD);
  Index polls = 0;
  is_signalled = [&] { return world.rank() == world.size() - 1 && polls >= 3; };
  const Verdict verdict = drive([&](Index k) {
    if (k == 5) {
      for (;; ++polls) stop.poll();
    }
    return Claim{1e-3, 1e-3};
  });
  EXPECT_EQ(verdict.status, Status::interrupted);
  EXPECT_EQ(tally.iterations, 4);
  EXPECT_EQ(polls, 3);
  EXPECT_EQ(saves, 1);
  EXPECT_THAT(verdict.measures.primal_residual, ::testing::DoubleNear(1e-3, 1e-4));
}

TEST_F(DriverTest, TheTimeLimitEndsAnEndlessStep) {
  settings.set("time_limit", 0.05);
  const auto endless = [&](Index /*k*/) -> Claim {
    while (true) stop.poll_after(1e8);
  };
  EXPECT_EQ(drive(endless).status, Status::time_limit);
  EXPECT_EQ(saves, 1);
}

TEST(History, ThinsEvenlyAndPadsLateColumns) {
  constexpr Index last = 5 * History::capacity + 3;
  History history;
  for (Index k = 1; k <= last; ++k) {
    if (k == 3 * History::capacity + 2) history = History(history.columns());  // As on a resume.
    history.record({.number = k}, k > 100 ? Figures{{"late", k}} : Figures{});
  }
  const std::vector<double>& numbers = history.columns().at("iteration");
  const std::vector<double>& late = history.columns().at("late");
  ASSERT_LE(std::ssize(numbers), History::capacity);
  ASSERT_EQ(late.size(), numbers.size());
  EXPECT_EQ(numbers.back(), last);
  for (std::size_t row = 0; row + 1 < numbers.size(); ++row) {
    ASSERT_EQ(numbers[row], 1 + 8 * row);
    ASSERT_TRUE(numbers[row] > 100 ? late[row] == numbers[row] : std::isnan(late[row]));
  }
}

}  // namespace
}  // namespace blocksdp::testing
