#include "prepare/presolve.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "optimality/certificate.hpp"
#include "optimality/measure.hpp"
#include "parallel/communicator.hpp"
#include "problem/rows.hpp"
#include "problem/shape.hpp"
#include "support/disguise.hpp"

namespace blocksdp::testing {
namespace {

using Verdict = Presolve::Verdict;
constexpr BlockKind psd = BlockKind::psd;
constexpr BlockKind soc = BlockKind::soc;
constexpr BlockKind nonneg = BlockKind::nonneg;

class PresolveTest : public ::testing::TestWithParam<std::uint64_t> {
 protected:
  static constexpr Index plain_rows = 30;

  void expect_optimal(const Problem& problem, const Solution& solution, double objective) {
    const Measures measures = measure(problem, solution, context_);
    EXPECT_LT(measures.accuracy, 1e-11);
    EXPECT_NEAR(measures.objective, objective, 1e-10 * (1 + std::abs(objective)));
  }

  void expect_certified(const Problem& problem, Infeasible side, const Solution& ray) {
    Certificate certificate{side, ray};
    normalise(problem, certificate);
    EXPECT_LT(certificate_violation(problem, certificate, context_), 1e-11);
  }

  void expect_same_on_one_rank(const Problem& reduced) {
    const Planted serial = disguise_.planted(MPI_COMM_SELF);
    const Presolve presolve(serial.problem, context_);
    const Problem& expected = presolve.problem();
    EXPECT_EQ(reduced.blocks, expected.blocks);
    EXPECT_EQ(world_.concatenate(reduced.a.positions), expected.a.positions);
    EXPECT_EQ(whole_of(reduced.a.values), expected.a.values);
    EXPECT_EQ(whole_of(reduced.b), expected.b);
    EXPECT_EQ(world_.concatenate(reduced.c.positions), expected.c.positions);
    EXPECT_EQ(whole_of(reduced.c.values), expected.c.values);
  }

  /// Presolve finds the plain problem's sizes again, and both maps keep the optimum optimal.
  void expect_seen_through() {
    disguise_.shuffle_rows();
    disguise_.shuffle_blocks();
    if (GetParam() % 2 == 0) disguise_.flip_sense();
    const auto [problem, solution, objective] = disguise_.planted();
    expect_optimal(problem, solution, objective);

    const Presolve presolve(problem, context_);
    ASSERT_FALSE(presolve.verdict());
    const Problem& reduced = presolve.problem();
    EXPECT_EQ(shape_of(reduced).rows, plain_rows);
    EXPECT_TRUE(std::ranges::is_permutation(reduced.blocks, mixed_blocks()));
    EXPECT_EQ(balanced_row_count(world_, reduced.a), reduced.a.count());
    expect_same_on_one_rank(reduced);

    const Solution inner = presolve.reduce(solution);
    expect_optimal(reduced, inner, objective);
    expect_optimal(problem, presolve.restore(inner), objective);
  }

  void expect_verdict(Verdict verdict) {
    disguise_.shuffle_rows();
    disguise_.shuffle_blocks();
    if (GetParam() % 2 == 0) disguise_.flip_sense();
    const Problem problem = disguise_.planted().problem;
    const Presolve presolve(problem, context_);
    ASSERT_EQ(presolve.verdict(), verdict);
    EXPECT_EQ(&presolve.problem(), &problem);
    if (verdict == Verdict::solved) return expect_optimal(problem, presolve.answer(), 0);
    expect_certified(problem,
                     verdict == Verdict::primal_infeasible ? Infeasible::primal : Infeasible::dual,
                     presolve.answer());
  }

  /// A ray goes through the forward map, which is linear, and must come back as a certificate.
  void expect_ray_restored(Infeasible side) {
    disguise_.shuffle_rows();
    const auto [problem, ray, objective] = disguise_.planted();
    const Presolve presolve(problem, context_);
    ASSERT_FALSE(presolve.verdict());
    const Solution inner = presolve.reduce(ray);
    expect_certified(presolve.problem(), side, inner);
    expect_certified(problem, side, presolve.restore_ray(inner));
  }

  void disguise_in_every_way() {
    disguise_.split_free_variables();
    for (const Index row : {0, 1, 2, 3}) disguise_.split_row(row);
    disguise_.add_idle_block({psd, 3});
    disguise_.add_idle_block({nonneg, 2});
    disguise_.fuse_blocks();
    for (const Index row : {0, 7}) disguise_.repeat_row(row, -3);
    disguise_.add_row({}, 0);
  }

  /// Max-cut on a path through the first `connected` vertices.
  static Problem cut_problem(Index order, Index connected) {
    Problem problem{.blocks = {{psd, order}}};
    for (Index i = 0; Communicator(problem.comm).is_root() && i < order; ++i) {
      problem.a.add(packed_position(i, i), 1);
      problem.a.end_row();
      problem.b.push_back(1);
      if (i > 0 && i < connected) problem.c.add(packed_position(i - 1, i), 0.5);
    }
    tidy_and_balance(problem);
    return problem;
  }

  Communicator world_{MPI_COMM_WORLD};
  PhaseClock phases_;
  Context context_{.phases = phases_};
  Disguise disguise_{mixed_blocks(), plain_rows, GetParam()};
};

INSTANTIATE_TEST_SUITE_P(Seeds, PresolveTest, ::testing::Values(1, 2, 3));

TEST_P(PresolveTest, MakesNoCopyWhenThereIsNothingToDo) {
  const Problem problem = disguise_.planted().problem;
  EXPECT_EQ(&Presolve(problem, context_).problem(), &problem);
}

TEST_P(PresolveTest, CanBeSwitchedOff) {
  disguise_in_every_way();
  context_.settings.set("presolve", "false");
  const Problem problem = disguise_.planted().problem;
  EXPECT_EQ(&Presolve(problem, context_).problem(), &problem);
}

TEST_P(PresolveTest, RemovesEmptyAndRepeatedRows) {
  for (const double factor : {1.0, -1.0, 1e3, 1.0 / 3}) disguise_.repeat_row(4, factor);
  disguise_.repeat_row(9, 1e-3);
  disguise_.add_row({}, 0);
  disguise_.add_row({}, 1e-17);
  expect_seen_through();
}

TEST_P(PresolveTest, KeepsRowsThatAreOnlyNearlyParallel) {
  disguise_.repeat_row(4, 2);
  disguise_.rows.back().rbegin()->second *= 1 + 1e-10;
  const Problem problem = disguise_.planted().problem;
  EXPECT_EQ(&Presolve(problem, context_).problem(), &problem);
}

TEST_P(PresolveTest, DropsEmptyBlocksAndTurnsConesOfSizeOneIntoScalars) {
  disguise_ = Disguise({{psd, 5},
                        {psd, 1},
                        {psd, 0},
                        {soc, 1},
                        {nonneg, 2},
                        {soc, 4},
                        {soc, 0},
                        {psd, 7},
                        {BlockKind::free, 2},
                        {BlockKind::free, 0},
                        {psd, 4}},
                       plain_rows, GetParam());
  expect_seen_through();
}

TEST_P(PresolveTest, SplitsBlocksThatFallApart) {
  disguise_.fuse_blocks();
  expect_seen_through();
}

TEST_P(PresolveTest, JoinsAPathWhoseEdgesLieOnDifferentRanks) {
  constexpr Index order = 200;
  disguise_ = Disguise({{psd, order}}, 0, GetParam());
  std::ranges::fill(disguise_.c, 0);
  for (Index i = 1; i < order; ++i) {
    const Index from = (i - 1) * 77 % order;
    const Index to = i * 77 % order;
    if (i != 60)
      disguise_.add_row({{packed_position(std::min(from, to), std::max(from, to)), 1}}, 1);
  }
  disguise_.shuffle_rows();
  const Problem problem = disguise_.planted().problem;
  EXPECT_EQ(Presolve(problem, context_).problem().blocks,
            (std::vector<Block>{{psd, 60}, {psd, 140}}));
}

TEST_P(PresolveTest, MergesSplitFreeVariables) {
  disguise_.split_free_variables();
  expect_seen_through();
}

TEST_P(PresolveTest, MergesOppositeInequalities) {
  for (Index row = 0; row < plain_rows; row += 2) disguise_.split_row(row);
  expect_seen_through();
}

TEST_P(PresolveTest, KeepsOppositeInequalitiesThatLeaveRoom) {
  disguise_.split_row(0);
  disguise_.b[0] += disguise_.rows[0].rbegin()->second;
  const Problem problem = disguise_.planted().problem;
  EXPECT_EQ(&Presolve(problem, context_).problem(), &problem);
}

TEST_P(PresolveTest, RemovesVariablesInNoConstraint) {
  for (const BlockKind kind : {psd, soc, nonneg, BlockKind::free})
    disguise_.add_idle_block({kind, 4});
  expect_seen_through();
}

TEST_P(PresolveTest, ChainsAllItsSteps) {
  disguise_in_every_way();
  expect_seen_through();
}

TEST_P(PresolveTest, CertifiesThatZeroIsNotOne) {
  disguise_in_every_way();
  disguise_.add_row({}, -1);
  expect_verdict(Verdict::primal_infeasible);
}

TEST_P(PresolveTest, CertifiesAConflictThatEarlierStepsUncover) {
  disguise_.repeat_row(0, -2);
  disguise_.b.back() += 1;
  disguise_in_every_way();
  expect_verdict(Verdict::primal_infeasible);
}

TEST_P(PresolveTest, CertifiesUnboundedVariablesOfEveryKind) {
  for (const BlockKind kind : {psd, soc, nonneg, BlockKind::free}) {
    disguise_ = Disguise(mixed_blocks(), plain_rows, GetParam());
    const Index start = disguise_.add_block({kind, 3});
    disguise_.c[start] = 1;
    disguise_.c[start + 1] = -2;
    disguise_in_every_way();
    expect_verdict(Verdict::dual_infeasible);
  }
}

TEST_P(PresolveTest, SolvesAProblemWithoutConstraints) {
  disguise_ = Disguise(mixed_blocks(), 0, GetParam());
  expect_verdict(Verdict::solved);
}

TEST_P(PresolveTest, SolvesAProblemWithZeroBAndC) {
  disguise_.scale_objective(0);
  disguise_.scale_right_side(0);
  expect_verdict(Verdict::solved);
}

TEST_P(PresolveTest, MakesOneSideExactWhenBOrCIsZero) {
  for (const bool b_is_zero : {true, false}) {
    Disguise zeroed = disguise_;
    b_is_zero ? zeroed.scale_right_side(0) : zeroed.scale_objective(0);
    const Problem problem = zeroed.planted().problem;
    const Presolve presolve(problem, context_);
    EXPECT_EQ(&presolve.problem(), &problem);
    expect_optimal(problem, presolve.restore(disguise_.planted().solution), 0);
  }
}

TEST_P(PresolveTest, RestoresARayOfPrimalInfeasibility) {
  disguise_.demand_less_than_optimum(1);
  disguise_.split_free_variables();
  for (const Index split : {0, 1, 2, 3}) disguise_.split_row(split);
  disguise_.repeat_row(5, -3);
  disguise_.c[disguise_.add_block({nonneg, 1})] = 1;
  disguise_.fuse_blocks();
  expect_ray_restored(Infeasible::primal);
}

TEST_P(PresolveTest, RestoresARayOfDualInfeasibility) {
  disguise_.open_unbounded_direction(1);
  disguise_in_every_way();
  expect_ray_restored(Infeasible::dual);
}

TEST_P(PresolveTest, RemovesOnlyRowsBesideBoundsOrWhenAsked) {
  disguise_in_every_way();
  Problem problem = disguise_.planted().problem;
  const auto expect_rows_only = [&](const Presolve& presolve) {
    EXPECT_EQ(presolve.problem().blocks, problem.blocks);
    EXPECT_EQ(shape_of(presolve.problem()).rows, shape_of(problem).rows - 3);
  };
  expect_rows_only(Presolve(problem, context_, Presolve::Scope::rows));
  if (world_.is_root()) problem.bounds.entries.push_back({0, 0, 9});
  expect_rows_only(Presolve(problem, context_));
}

TEST_P(PresolveTest, LeavesAFixedDiagonalAloneEvenWithIsolatedVertices) {
  const Problem problem = cut_problem(20'000, 100);
  EXPECT_EQ(&Presolve(problem, context_).problem(), &problem);
}

TEST_P(PresolveTest, ExpandsAFactorWhenTheBlocksHaveChanged) {
  Problem problem = cut_problem(4, 4);
  problem.blocks.push_back({nonneg, 2});
  const Presolve presolve(problem, context_);
  ASSERT_EQ(presolve.problem().blocks, (std::vector<Block>{{psd, 4}}));
  const Solution cut{.y = piece_of({-0.5, -1, -1, -0.5}),
                     .factor = DenseRows{1, piece_of({1, -1, 1, -1})}};
  expect_optimal(problem, presolve.restore(cut), -3);
}

TEST_P(PresolveTest, AllocatesNothingForAnEnormousDeclaredSize) {
  const Problem problem{.blocks = {{psd, 2'000'000'000}}};
  EXPECT_EQ(Presolve(problem, context_).verdict(), Verdict::solved);
}

}  // namespace
}  // namespace blocksdp::testing
