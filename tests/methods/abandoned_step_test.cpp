#include <gtest/gtest.h>

#include "methods/method.hpp"
#include "parallel/communicator.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

/// Stops at a given poll.
struct Countdown final : StopToken::Source {
  void poll(double /*work*/) override {
    if (--polls == 0) throw Stopped();
  }
  bool is_raised_here() override { return false; }

  Index polls = -1;
};

struct Snapshot final : StateArchive {
  [[nodiscard]] bool is_loading() const override { return false; }
  void number(std::string_view name, double& value) override { state[std::string(name)] = {value}; }
  void array(std::string_view name, std::vector<double>& piece) override {
    state[std::string(name)] = piece;
  }

  std::map<std::string, std::vector<double>> state;
};

auto state_of(Method& method) {
  Snapshot snapshot;
  method.archive(snapshot);
  snapshot.state["kept x"] = method.kept_candidate().x;
  // ADMM reviews its penalty in mid-step, and a resumed run does not do so again.
  std::erase_if(snapshot.state,
                [](const auto& entry) { return entry.first.starts_with("penalty_"); });
  return snapshot.state;
}

TEST(AnAbandonedStep, LeavesTheStateAndTheCandidateBeforeIt) {
  const Planted planted = plant(mixed_blocks(), 30, 3);
  for (const char* name : {"cg-isbd", "admm", "dsa-bd", "sgs-admm", "newton", "interior-point"}) {
    for (const Index polls : {1, 2}) {
      PhaseClock phases;
      Countdown countdown;
      Context context{Settings().set("linear_solver", "cg").set("newton.direct_rows", 0), phases};
      context.stop = StopToken(countdown);
      const auto method =
          Registry<MethodKind>::find(name)->functions.create(planted.problem, context);
      method->step();
      method->keep_candidate();
      const auto before = state_of(*method);
      countdown.polls = polls;
      EXPECT_THROW(method->step(), Stopped) << name;
      EXPECT_EQ(state_of(*method), before) << name << " at poll " << polls;
    }
  }
}

}  // namespace
}  // namespace blocksdp::testing
