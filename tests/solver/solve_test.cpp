#include "blocksdp/solve.hpp"

#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <set>

#include "blocksdp/models.hpp"
#include "blocksdp/models/ramsey.hpp"
#include "parallel/node_memory.hpp"
#include "parallel/pieces.hpp"
#include "problem/rows.hpp"
#include "solver/checkpoint/fingerprint.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

std::string tidy_fingerprint(Problem problem) {
  tidy_and_balance(problem);
  return fingerprint(problem);
}

TEST(Solve, ReturnsYCutLikeTheCallersRowsAndPrintsNothing) {
  const Communicator world(MPI_COMM_WORLD);
  Planted planted = plant(mixed_blocks(), 20, 2);
  const Index rows = world.rank() == world.size() - 1 ? 20 : 0;
  planted.problem.a = repartition(world, planted.problem.a, rows);
  planted.problem.b = repartition(world, planted.problem.b, rows);

  ::testing::internal::CaptureStdout();
  const Result result = solve(planted.problem);
  EXPECT_EQ(::testing::internal::GetCapturedStdout(), "");
  EXPECT_EQ(result.status, Status::solved);
  EXPECT_NEAR(result.measures.objective, planted.objective, 1e-3);
  EXPECT_EQ(std::ssize(result.solution.y), rows);
  EXPECT_EQ(result.history.at("iteration").back(), result.iterations);
  EXPECT_EQ(world.max(result.seconds), result.seconds);

  const Result again = solve(planted.problem, {}, {.warm_start = result.solution});
  EXPECT_EQ(again.status, Status::solved);
  EXPECT_EQ(again.iterations, 0);
}

TEST(Solve, GainsFromTheSolutionOfANearbyProblem) {
  Problem problem = generate(RandModel{.order = 12, .rows = 30});
  const Result first = solve(problem);
  problem.c.values[0] += 0.01;
  const Result warm = solve(problem, {}, {.warm_start = first.solution});
  EXPECT_EQ(warm.status, Status::solved);
  EXPECT_GT(warm.iterations, 0);
  EXPECT_LT(warm.iterations, solve(problem, Settings().set("method", warm.method)).iterations);
}

TEST(Solve, RunsOnPartsOfTheWorldAtOnce) {
  const Communicator world(MPI_COMM_WORLD);
  const Communicator part = world.split(world.rank() % 2);
  const Planted planted = plant({{BlockKind::psd, 5}}, 2, world.rank() % 2, part.handle());
  const Result result = solve(planted.problem);
  EXPECT_EQ(result.ranks, part.size());
  EXPECT_NEAR(result.measures.objective, planted.objective, 1e-3);
}

TEST(Solve, RefusesOnEveryRank) {
  const Communicator world(MPI_COMM_WORLD);
  const Problem problem = plant(mixed_blocks(), 8, 3).problem;
  EXPECT_THAT([&] { solve(problem, {}, {.warm_start = Solution{}}); },
              ThrowsMessage<InputError>(HasSubstr("entries")));
  EXPECT_THAT([&] { solve(problem, {}, {.resume = true}); },
              ThrowsMessage<InputError>(HasSubstr("checkpoint")));
  if (world.size() == 1) return;
  EXPECT_THAT([&] { solve(problem, Settings().set("max_iterations", world.rank())); },
              ThrowsMessage<InputError>(HasSubstr("different settings")));
}

TEST(Fingerprint, TellsEveryChangeButThatOfTheRankCount) {
  const Problem problem = plant(mixed_blocks(), 9, 4).problem;
  EXPECT_EQ(fingerprint(problem), fingerprint(plant(mixed_blocks(), 9, 4, MPI_COMM_SELF).problem));

  const std::vector<std::function<void(Problem&)>> changes{
      [](Problem& /*same*/) {},
      [](Problem& p) { p.a.values[0] *= 1 + 1e-15; },
      [](Problem& p) { std::swap(p.a.values[0], p.a.values[1]); },
      [](Problem& p) { p.b[0] += 1; },
      [](Problem& p) { p.c.values[0] += 1; },
      [](Problem& p) { p.sense = Sense::maximise; },
      [](Problem& p) { p.blocks[1].kind = BlockKind::free; },
      [](Problem& p) {
        p.bounds.entries.push_back({0, 0, 1});
      },
      [](Problem& p) { p.quadratic.entry_weights.add(0, 1); }};
  std::set<std::string> prints;
  for (const auto& change : changes) {
    Problem changed = problem;
    change(changed);
    prints.insert(fingerprint(changed));
  }
  EXPECT_EQ(prints.size(), changes.size());
}

TEST(Models, DependOnTheSeedAndNotOnTheRankCount) {
  // An order that takes two panels, and that no tile divides.
  const RandModel rand{.order = 777, .rows = 2000};
  EXPECT_EQ(tidy_fingerprint(generate(rand)), tidy_fingerprint(generate(rand, MPI_COMM_SELF)));
  TallModel tall{.order = 7, .rows = 301, .row_nonzeros = 9};
  const std::string print = tidy_fingerprint(generate(tall));
  EXPECT_EQ(print, tidy_fingerprint(generate(tall, MPI_COMM_SELF)));
  EXPECT_EQ(tidy_fingerprint(generate(RamseyModel())),
            tidy_fingerprint(generate(RamseyModel(), MPI_COMM_SELF)));
  ++tall.seed;
  EXPECT_NE(print, tidy_fingerprint(generate(tall)));
}

TEST(NodeMemory, TakesTheTightestCgroupOfEitherVersion) {
  std::string root = ::testing::TempDir() + "blocksdp-XXXXXX";
  ASSERT_NE(mkdtemp(root.data()), nullptr);
  const auto put = [&](const std::string& path, const char* text) {
    std::filesystem::create_directories(std::filesystem::path(root + path).parent_path());
    std::ofstream(root + path) << text;
  };
  EXPECT_EQ(cgroup_limit_bytes(root), HUGE_VAL);

  put("/proc/self/cgroup", "0::/job/step/task\n");
  put("/sys/fs/cgroup/job/step/task/memory.max", "max\n");
  put("/sys/fs/cgroup/job/step/memory.max", "9000\n");
  put("/sys/fs/cgroup/job/memory.max", "8000\n");
  EXPECT_EQ(cgroup_limit_bytes(root), 8000);

  put("/proc/self/cgroup", "5:cpu:/job\n4:memory:/unseen\n");
  put("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n");
  EXPECT_EQ(cgroup_limit_bytes(root), 7000);

  put("/proc/meminfo", "MemTotal: 9 kB\nMemAvailable:   5 kB\n");
  EXPECT_EQ(available_bytes(root), 5120);
  std::filesystem::remove_all(root);
}

}  // namespace
}  // namespace blocksdp::testing
