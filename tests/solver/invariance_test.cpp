// With default settings, the way a problem is written changes neither its status nor its optimum.

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "blocksdp/solve.hpp"
#include "parallel/communicator.hpp"
#include "support/disguise.hpp"

namespace blocksdp::testing {
namespace {

struct Rewriting {
  const char* name;
  std::function<void(Disguise&)> apply;
};

void scale_single_rows(Disguise& disguise) {
  for (const Index row : {0, 5, 10}) disguise.scale_row(row, 1e3);
  for (const Index row : {1, 6, 11}) disguise.scale_row(row, 1e-3);
}

void repeat_and_permute(Disguise& disguise) {
  for (const double factor : {1.0, -2.0, 1e3}) disguise.repeat_row(3, factor);
  disguise.repeat_row(std::ssize(disguise.rows) - 4, 1);
  disguise.shuffle_rows();
  disguise.shuffle_blocks();
}

void write_as_a_modelling_tool_would(Disguise& disguise) {
  disguise.split_free_variables();
  disguise.split_row(2);
  disguise.add_idle_block({BlockKind::nonneg, 2});
  disguise.fuse_blocks();
  disguise.flip_sense();
}

std::vector<Rewriting> rewritings() {
  return {{"plain", [](Disguise& /*same*/) {}},
          {"large_c", [](Disguise& disguise) { disguise.scale_objective(1e6); }},
          {"small_c", [](Disguise& disguise) { disguise.scale_objective(1e-6); }},
          {"large_b", [](Disguise& disguise) { disguise.scale_right_side(1e6); }},
          {"small_b", [](Disguise& disguise) { disguise.scale_right_side(1e-6); }},
          {"scaled_rows", scale_single_rows},
          {"repeated_and_permuted", repeat_and_permute},
          {"modelled", write_as_a_modelling_tool_would}};
}

class Invariance : public ::testing::TestWithParam<Rewriting> {
 protected:
  /// Every rank of every rank count solves a problem of its own.
  static Disguise fresh_problem() {
    const Communicator world(MPI_COMM_WORLD);
    return {mixed_blocks(), 40, static_cast<std::uint64_t>(10 * world.size() + world.rank())};
  }

  static Result solve_rewritten(Disguise& disguise) {
    GetParam().apply(disguise);
    return solve(disguise.planted(MPI_COMM_SELF).problem);
  }
};

INSTANTIATE_TEST_SUITE_P(Rewritings, Invariance, ::testing::ValuesIn(rewritings()),
                         [](const auto& test) { return test.param.name; });

TEST_P(Invariance, KeepsTheOptimum) {
  Disguise disguise = fresh_problem();
  const Result result = solve_rewritten(disguise);
  const double optimum = disguise.planted().objective;
  EXPECT_EQ(result.status, Status::solved);
  EXPECT_NEAR(result.measures.objective, optimum, 1e-4 * std::abs(optimum));
}

TEST_P(Invariance, KeepsPrimalInfeasibility) {
  Disguise disguise = fresh_problem();
  disguise.demand_less_than_optimum(10);
  EXPECT_EQ(solve_rewritten(disguise).status, Status::primal_infeasible);
}

TEST_P(Invariance, KeepsDualInfeasibility) {
  Disguise disguise = fresh_problem();
  disguise.open_unbounded_direction(10);
  EXPECT_EQ(solve_rewritten(disguise).status, Status::dual_infeasible);
}

TEST(RedundantRows, AreRemovedOrRefutedBesideBounds) {
  Disguise disguise(mixed_blocks(), 40, 1);
  const auto solve_in_a_box = [&] {
    Problem problem = disguise.planted(long_run_comm()).problem;
    problem.bounds.block_lower.assign(problem.blocks.size(), -50);
    problem.bounds.block_upper.assign(problem.blocks.size(), 50);
    return solve(problem);
  };
  disguise.repeat_row(2, -3);
  const double optimum = disguise.planted().objective;
  EXPECT_NEAR(solve_in_a_box().measures.objective, optimum, 1e-4 * std::abs(optimum));

  disguise.b.back() += 1;
  const Result refuted = solve_in_a_box();
  EXPECT_EQ(refuted.status, Status::primal_infeasible);
  EXPECT_EQ(refuted.iterations, 0);
}

TEST(ZeroData, LeavesAFeasibilityProblem) {
  for (const auto scale : {&Disguise::scale_objective, &Disguise::scale_right_side}) {
    Disguise disguise(mixed_blocks(), 20, 1);
    (disguise.*scale)(0);
    const Result result = solve(disguise.planted().problem);
    EXPECT_EQ(result.status, Status::solved);
    EXPECT_EQ(result.measures.objective, 0);
  }
}

}  // namespace
}  // namespace blocksdp::testing
