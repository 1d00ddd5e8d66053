// Bounds far beyond the rest of the data, and mixed units, change no status and no optimum.

#include <gtest/gtest.h>

#include <cmath>

#include "blocksdp/solve.hpp"
#include "methods/method.hpp"
#include "parallel/communicator.hpp"
#include "support/disguise.hpp"
#include "support/planted_terms.hpp"

namespace blocksdp::testing {
namespace {

/// Seeded additions to a planted problem. They keep its b·y, but not its x and z.
class Hazards {
 public:
  explicit Hazards(std::uint64_t seed)
      : disguise({{BlockKind::psd, 4},
                  {BlockKind::soc, 3},
                  {BlockKind::nonneg, 3},
                  {BlockKind::free, 1}},
                 rows, seed),
        random_(seed, 2),
        entries_(std::ssize(disguise.x)) {}

  /// A block of slacks, each entry with a row of its own.
  void bound_x(const Block& block, double size) {
    for_each_new_entry(block, [&](Index position, bool is_head) {
      disguise.add_row({{random_.below(entries_), random_.normal()},
                        {random_.below(entries_), 1},
                        {position, 1}},
                       is_head ? size : 0);
    });
  }

  void bound_y(const Block& block, double size) {
    for_each_new_entry(block, [&](Index position, bool is_head) {
      for (int k = 0; k < 2; ++k) disguise.rows[random_.below(rows)][position] = random_.normal();
      disguise.c[position] = is_head ? size : 0;
    });
  }

  /// One to three bounds of any kind on either side, from 1e3 to 1e30.
  void add_idle_bounds() {
    constexpr std::array kinds{BlockKind::nonneg, BlockKind::soc, BlockKind::psd};
    for (Index left = random_.below(3); left >= 0; --left) {
      const Block block{kinds.at(random_.below(3)), 2 + random_.below(2)};
      const double size = std::pow(10, random_.uniform(3, random_.below(2) == 0 ? 9 : 30));
      random_.below(2) == 0 ? bound_x(block, size) : bound_y(block, size);
    }
  }

  /// Gives each row and each variable a unit between 1e-2 and 1e2.
  void mix_units() {
    const Packing packing(disguise.blocks);
    const std::uint64_t seed = random_.bits();
    const auto unit = [&](Index position) {
      const auto [block, i, j] = packing.place(position);
      const Index stride = disguise.blocks[block].kind == BlockKind::soc ? 0 : 1;
      return std::pow(10, Random(seed, block, stride * i).uniform(-1, 1) +
                              Random(seed, block, stride * j).uniform(-1, 1));
    };
    for (Index k = 0; k < packing.length(); ++k) disguise.c[k] *= unit(k);
    for (Index row = 0; row < std::ssize(disguise.rows); ++row) {
      for (auto& [position, value] : disguise.rows[row]) value *= unit(position);
      disguise.scale_row(row, std::pow(10, random_.uniform(-2, 2)));
    }
  }

  static constexpr Index rows = 8;
  Disguise disguise;

 private:
  template <class Visit>
  void for_each_new_entry(const Block& block, Visit visit) {
    const Index start = disguise.add_block(block);
    Packing({block}).for_each(0, packed_length(block), [&](Index k, const Place& place) {
      visit(start + k, block.kind == BlockKind::soc ? k == 0 : place.i == place.j);
    });
  }

  Random random_;
  Index entries_;
};

void expect_optimum(const Result& result, double optimum) {
  EXPECT_EQ(result.status, Status::solved);
  EXPECT_NEAR(result.measures.objective, optimum, 1e-4 * (1 + std::abs(optimum)));
}

/// Calls `test(hazards)` for a share of the seeds, so that the ranks solve problems of their own.
template <class Test>
void for_own_seeds(int seeds, Test test) {
  const Communicator world(MPI_COMM_WORLD);
  for (int seed = world.rank(); seed < seeds; seed += world.size()) {
    SCOPED_TRACE(seed);
    Hazards hazards(seed);
    test(hazards, seed);
  }
}

TEST(DistantBounds, EveryMethodGivesTheOptimumOrALimit) {
  for_own_seeds(24, [](Hazards& hazards, int seed) {
    hazards.add_idle_bounds();
    if (seed % 2 == 1) hazards.mix_units();
    if (seed % 3 == 1) hazards.disguise.fuse_blocks();
    const auto [problem, solution, optimum] = hazards.disguise.planted(MPI_COMM_SELF);
    expect_optimum(solve(problem, Settings().set("max_iterations", 50'000)), optimum);

    for (const auto& [name, kind] : Registry<MethodKind>::all()) {
      SCOPED_TRACE(name);
      if (kind->functions.objection(problem, Settings())) continue;
      const Result result = solve(problem, Settings()
                                               .set("method", name)
                                               .set("max_iterations", 1000)
                                               .set("presolve", seed % 4 == 2 ? "false" : "true"));
      if (result.status != Status::iteration_limit && result.status != Status::stalled)
        expect_optimum(result, optimum);
    }
  });
}

TEST(DistantBounds, LeaveInfeasibilityToBeCertified) {
  for_own_seeds(12, [](Hazards& hazards, int seed) {
    const double size = std::pow(10, 8 + 2 * seed);
    const bool is_primal = seed % 2 == 0;
    is_primal ? hazards.disguise.demand_less_than_optimum(10)
              : hazards.disguise.open_unbounded_direction(10);
    is_primal ? hazards.bound_x({BlockKind::psd, 2}, size)
              : hazards.bound_y({BlockKind::psd, 2}, size);
    if (seed % 3 == 0) hazards.mix_units();
    EXPECT_EQ(solve(hazards.disguise.planted(MPI_COMM_SELF).problem,
                    Settings().set("max_iterations", 50'000))
                  .status,
              is_primal ? Status::primal_infeasible : Status::dual_infeasible);
  });
}

TEST(DistantBounds, AreSetAsideOnAnyNumberOfRanks) {
  Hazards hazards(1);
  for (const BlockKind kind : {BlockKind::nonneg, BlockKind::soc, BlockKind::psd}) {
    hazards.bound_x({kind, 3}, 1e30);
    hazards.bound_y({kind, 3}, 1e12);
  }
  hazards.disguise.fuse_blocks();
  const Planted planted = hazards.disguise.planted();
  const Result result = solve(planted.problem, Settings().set("max_iterations", 5000));
  expect_optimum(result, planted.objective);

  SolveOptions options;
  options.warm_start = result.solution;
  expect_optimum(
      solve(planted.problem, Settings().set("tol", 1e-8).set("max_iterations", 5000), options),
      planted.objective);
}

TEST(DistantBounds, ComeBackWhereTheyBind) {
  constexpr double size = 1e6;
  for (const bool is_primal : {true, false}) {
    Hazards hazards(2);
    Disguise& disguise = hazards.disguise;
    const double optimum = disguise.planted().objective;
    hazards.bound_x({BlockKind::nonneg, 1}, 1e25);
    const Index t = disguise.add_block({BlockKind::nonneg, 2});
    disguise.add_row({{t, 1}, {t + 1, is_primal ? 1 : -1}}, is_primal ? size : 1);
    disguise.c[t] = is_primal ? -1 : size;
    const Result result =
        solve(disguise.planted().problem, Settings().set("max_iterations", 50'000));
    expect_optimum(result, optimum + (is_primal ? -size : size));
  }
}

TEST(DistantBounds, MayBeSidesOfBAndOfTheBounds) {
  Planted planted = plant_everything();
  Problem& problem = planted.problem;
  const auto make_finite = [](double& side) { side = std::clamp(side, -1e20, 1e30); };
  for (auto* sides : {&problem.inequalities.lower, &problem.inequalities.upper})
    std::ranges::for_each(*sides, make_finite);
  std::ranges::fill(problem.bounds.block_upper, 1e15);
  for (EntryBound& entry : problem.bounds.entries) {
    make_finite(entry.lower);
    make_finite(entry.upper);
  }
  expect_optimum(solve(problem, Settings().set("max_iterations", 20'000)), planted.objective);
}

TEST(Faces, AreReducedToAndTheDualIsRecovered) {
  Hazards hazards(3);
  Disguise& disguise = hazards.disguise;
  const double optimum = disguise.planted().objective;
  // X₀₀ = 0 leaves X₀₁ no room, whose cost no dual point can offset.
  const Index x = disguise.add_block({BlockKind::psd, 2});
  const Index s = disguise.add_block({BlockKind::nonneg, 1});
  disguise.add_row({{x, -2}, {s, -1}}, 0);
  disguise.add_row({{x + 2, 1}}, 1);
  disguise.c[x + 1] = 1;
  disguise.c[s] = -3;
  const Result result = solve(disguise.planted().problem,
                              Settings().set("method", "admm").set("max_iterations", 3000));
  expect_optimum(result, optimum);
  EXPECT_EQ(whole_of(result.solution.x)[x + 1], 0);
}

}  // namespace
}  // namespace blocksdp::testing
