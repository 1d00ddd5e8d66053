#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "blocksdp/models.hpp"
#include "blocksdp/solve.hpp"
#include "optimality/certificate.hpp"
#include "optimality/measure.hpp"
#include "parallel/communicator.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

using Choices = std::vector<std::pair<const char*, const char*>>;

Settings settings_of(const Choices& choices) {
  Settings settings;
  settings.set("presolve", "false").set("max_iterations", 20000);
  for (const auto& [key, value] : choices) settings.set(key, value);
  return settings;
}

Result expect_planted_optimum(const Planted& planted, const Choices& choices) {
  SCOPED_TRACE(::testing::PrintToString(choices));
  Result result = solve(planted.problem, settings_of(choices));
  EXPECT_EQ(result.status, Status::solved);
  EXPECT_NEAR(result.measures.objective, planted.objective,
              3e-5 * (1 + std::abs(planted.objective)));
  return result;
}

void append_row(Problem& problem, const SparseVector& row, double b) {
  const Communicator comm(problem.comm);
  if (comm.rank() != comm.size() - 1) return;
  for (Index k = 0; k < row.nonzeros(); ++k) problem.a.add(row.positions[k], row.values[k]);
  problem.a.end_row();
  problem.b.push_back(b);
}

/// Repeats the first row, times two, with its right side raised by `excess`.
void repeat_first_row(Problem& problem, double excess) {
  const Communicator comm(problem.comm);
  const Index length = comm.is_root() ? problem.a.starts[1] : 0;
  SparseVector row;
  for (Index k = 0; k < length; ++k) row.add(problem.a.positions[k], 2 * problem.a.values[k]);
  comm.broadcast_sequence(row.positions);
  comm.broadcast_sequence(row.values);
  append_row(problem, row, 2 * comm.sum(comm.is_root() ? problem.b[0] : 0.0) + excess);
}

void expect_certificate(const Problem& problem, Status status, const Choices& choices) {
  SCOPED_TRACE(::testing::PrintToString(choices));
  const Result result = solve(problem, settings_of(choices));
  ASSERT_EQ(result.status, status);
  PhaseClock phases;
  const Infeasible side =
      status == Status::primal_infeasible ? Infeasible::primal : Infeasible::dual;
  EXPECT_LE(certificate_violation(problem, {side, result.solution}, {Settings(), phases}), 1e-7);
}

TEST(ProjectingMethods, FindAPlantedOptimumOverAllCones) {
  const Planted planted = plant(mixed_blocks(), 30, 3, long_run_comm());
  for (const char* method : {"cg-isbd", "admm", "dsa-bd", "newton"}) {
    expect_planted_optimum(planted, {{"method", method}, {"linear_solver", "cg"}});
  }
}

TEST(ProjectingMethods, FindItWithScalapack) {
  const Planted planted = plant({{BlockKind::psd, 11}, {BlockKind::nonneg, 3}}, 30, 5);
  for (const char* method : {"cg-isbd", "newton"}) {
    expect_planted_optimum(planted, {{"method", method},
                                     {"linear_solver", "cg"},
                                     {"distribute.order", "5"},
                                     {"distribute.tile", "3"}});
  }
}

TEST(ProjectingMethods, WorkWithMoreRanksThanRowsOrBlocks) {
  for (const Index rows : {0, 1, 2}) {
    const Planted planted = plant({{BlockKind::psd, 4}}, rows, 11);
    for (const char* method : {"cg-isbd", "admm", "dsa-bd", "newton"}) {
      expect_planted_optimum(planted, {{"method", method}});
    }
  }
}

TEST(ProjectingMethods, TakeTheSameStepsAsOnOneRank) {
  for (const char* method : {"cg-isbd", "admm", "dsa-bd"}) {
    const Settings settings = settings_of({{"method", method},
                                           {"max_iterations", "12"},
                                           {"distribute.order", "7"},
                                           {"distribute.tile", "2"}});
    const Result serial = solve(plant(mixed_blocks(), 30, 4, MPI_COMM_SELF).problem, settings);
    const Result parallel = solve(plant(mixed_blocks(), 30, 4).problem, settings);
    const std::vector<double> x = whole_of(parallel.solution.x);
    ASSERT_EQ(x.size(), serial.solution.x.size());
    for (std::size_t k = 0; k < x.size(); ++k)
      EXPECT_NEAR(x[k], serial.solution.x[k], 1e-7) << method;
  }
}

TEST(ProjectingMethods, TakeDependentRowsWithEitherLinearSolver) {
  Planted planted = plant(mixed_blocks(), 30, 3);
  repeat_first_row(planted.problem, 0);
  append_row(planted.problem, {}, 0);
  for (const char* solver : {"cg", "cholesky"}) {
    for (const char* method : {"cg-isbd", "admm"}) {
      const Result result =
          expect_planted_optimum(planted, {{"method", method}, {"linear_solver", solver}});
      EXPECT_EQ(result.cg_iterations > 0, std::string(solver) == "cg");
    }
  }
}

TEST(ProjectingMethods, ReturnTheirBestCandidateAtALimit) {
  const Problem problem = generate(RandModel{.order = 12, .rows = 40, .support = 4});
  int worse_endings = 0;
  for (const char* method : {"cg-isbd", "admm", "dsa-bd"}) {
    for (const char* limit : {"2", "3", "5", "8", "13"}) {
      std::vector<double> accuracies;
      const SolveOptions options{.progress = [&](const Iteration& iteration) {
        accuracies.push_back(iteration.estimate.accuracy);
        return true;
      }};
      const Result result =
          solve(problem, settings_of({{"method", method}, {"max_iterations", limit}}), options);
      const double best = std::ranges::min(accuracies);
      EXPECT_NEAR(result.measures.accuracy / best, 1, 1e-6) << method << " " << limit;
      worse_endings += accuracies.back() > 1.01 * best ? 1 : 0;
    }
  }
  EXPECT_GT(worse_endings, 0);
}

TEST(CgIsbd, ReachesTheSameOptimumSoonerWithAcceleration) {
  const Problem problem = generate(RandModel{.order = 40, .rows = 330}, long_run_comm());
  Settings settings = settings_of({{"method", "cg-isbd"}, {"linear_solver", "cg"}});
  const Result quick = solve(problem, settings);
  const Result plain = solve(problem, settings.set("anderson.memory", 0));
  ASSERT_EQ(quick.status, Status::solved);
  ASSERT_EQ(plain.status, Status::solved);
  EXPECT_NEAR(quick.measures.objective, plain.measures.objective,
              3e-5 * (1 + std::abs(plain.measures.objective)));
  EXPECT_LT(quick.iterations, plain.iterations);
}

TEST(CgIsbd, FollowsThePapersRules) {
  expect_planted_optimum(plant(mixed_blocks(), 30, 3, long_run_comm()),
                         {{"method", "cg-isbd"},
                          {"scaling", "none"},
                          {"linear_solver", "cg"},
                          {"cg_isbd.start", "zero"},
                          {"cg_isbd.theta", "1"},
                          {"cg_isbd.cg_test", "paper"},
                          {"cg_isbd.scaling_rule", "paper"}});
}

TEST(DsaBd, ConvergesWithoutLinearSolves) {
  const Result result = expect_planted_optimum(
      plant(mixed_blocks(), 30, 3),
      {{"method", "dsa-bd"}, {"dsa_bd.metric", "identity"}, {"dsa_bd.start", "zero"}});
  EXPECT_EQ(result.cg_iterations, 0);
}

TEST(Newton, ReachesHighAccuracyInFewSteps) {
  for (const char* direct_rows : {"0", "100"}) {
    const Result result = expect_planted_optimum(
        plant(mixed_blocks(), 30, 3),
        {{"method", "newton"}, {"tol", "1e-10"}, {"newton.direct_rows", direct_rows}});
    EXPECT_GT(result.details.at("newton_iterations"), 0);
    EXPECT_LT(result.details.at("newton_iterations"), 40);
  }
}

TEST(Certificates, ProveANegativeDiagonalInfeasible) {
  Problem problem = plant(mixed_blocks(), 12, 3, long_run_comm()).problem;
  append_row(problem, {{packed_position(2, 2)}, {1.0}}, -1);
  for (const char* method : {"cg-isbd", "admm"}) {
    expect_certificate(problem, Status::primal_infeasible,
                       {{"method", method}, {"linear_solver", "cg"}});
  }
}

TEST(Certificates, ProveInconsistentEquationsInfeasible) {
  Problem problem = plant(mixed_blocks(), 12, 3, long_run_comm()).problem;
  repeat_first_row(problem, 1);
  for (const char* solver : {"cg", "cholesky"}) {
    for (const char* method : {"cg-isbd", "admm"}) {
      expect_certificate(problem, Status::primal_infeasible,
                         {{"method", method}, {"linear_solver", solver}});
    }
  }
}

TEST(Certificates, ProveAnUnboundedObjective) {
  // Minimise −X₀₀ − X₀₁·2 subject to X₁₁ = X₂₂.
  Problem problem{.blocks = {{BlockKind::psd, 4}}};
  append_row(problem, {{packed_position(1, 1), packed_position(2, 2)}, {1.0, -1.0}}, 0);
  append_row(problem, {{packed_position(3, 3)}, {1.0}}, 1);
  if (Communicator(problem.comm).is_root()) problem.c = {{0, 1}, {-1.0, -1.0}};
  for (const char* method : {"cg-isbd", "admm"}) {
    expect_certificate(problem, Status::dual_infeasible, {{"method", method}});
  }
}

TEST(Certificates, DoNotTakeRoundingForARay) {
  // With a row repeated and consistent, y = (2, 0, …, −1) has A*y = 0 and <b,y> = 0 but for
  // rounding.
  Problem problem = plant(mixed_blocks(), 3, 3).problem;
  repeat_first_row(problem, 1e-13);
  PhaseClock phases;
  const Certificate ray{Infeasible::primal, {.y = piece_of({-2, 0, 0, 1})}};
  EXPECT_GT(certificate_violation(problem, ray, {Settings(), phases}), 1e-7);
}

TEST(Certificates, AreNotFoundInDataWhoseSquaresUnderflow) {
  Problem problem{.blocks = {{BlockKind::nonneg, 1}}};
  append_row(problem, {{0}, {1e-170}}, 1e-170);
  if (Communicator(problem.comm).is_root()) problem.c = {{0}, {-1.0}};
  EXPECT_THROW(solve(problem), InputError);
}

TEST(Measure, GivesTheValuesWorkedOutByHand) {
  // Minimise <C,X> subject to 2X₀₁ = 4, with C = Diag(3, 4).
  Problem problem{.blocks = {{BlockKind::psd, 2}}};
  append_row(problem, {{1}, {1.0}}, 4);
  if (Communicator(problem.comm).is_root()) problem.c = {{0, 2}, {3.0, 4.0}};
  PhaseClock phases;
  const Measures found =
      measure(problem, {.x = piece_of({1, 3, 1}), .y = piece_of({1}), .z = piece_of({3, 0, 4})},
              {Settings(), phases});
  EXPECT_DOUBLE_EQ(found.objective, 7);
  EXPECT_DOUBLE_EQ(found.dual_objective, 4);
  EXPECT_DOUBLE_EQ(found.primal_residual, 2.0 / 5);
  EXPECT_DOUBLE_EQ(found.dual_residual, std::sqrt(2.0) / 6);
  EXPECT_DOUBLE_EQ(found.gap, 3.0 / 12);
  EXPECT_NEAR(found.primal_cone_distance, 2 / (1 + std::sqrt(20.0)), 1e-14);
  EXPECT_DOUBLE_EQ(found.dual_cone_distance, 0);
  EXPECT_DOUBLE_EQ(found.largest_gap_part, 7.0 / 12);
}

TEST(Measure, DoesNotLetATinyObjectivePassAnyFeasiblePoint) {
  // Minimise 1e-9·x₀ subject to x₀ + x₁ = 1, at the worst point.
  Problem problem{.blocks = {{BlockKind::nonneg, 2}}};
  append_row(problem, {{0, 1}, {1.0, 1.0}}, 1);
  if (Communicator(problem.comm).is_root()) problem.c = {{0}, {1e-9}};
  PhaseClock phases;
  const Measures found =
      measure(problem, {.x = piece_of({1, 0}), .y = piece_of({0}), .z = piece_of({1e-9, 0})},
              {Settings(), phases});
  EXPECT_LT(found.gap, 1e-8);
  EXPECT_NEAR(found.accuracy, 0.5, 1e-12);
}

}  // namespace
}  // namespace blocksdp::testing
