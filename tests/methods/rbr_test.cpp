#include <gtest/gtest.h>

#include <cmath>
#include <utility>

#include "blocksdp/models/completion.hpp"
#include "blocksdp/models/maxcut.hpp"
#include "blocksdp/solve.hpp"
#include "parallel/communicator.hpp"
#include "parallel/random.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

Settings rbr_variant(std::string_view variant) {
  return Settings().set("method", "rbr").set("rbr.variant", variant).set("max_iterations", 20000);
}

/// With every dense block split over the ranks.
Settings rbr_split(std::string_view variant) {
  return rbr_variant(variant).set("distribute.order", 1);
}

void expect_optimum(const Result& result, double optimum) {
  EXPECT_EQ(result.status, Status::solved);
  EXPECT_NEAR(result.measures.objective, optimum, 1e-5 * (1 + std::abs(optimum)));
}

/// Weights in [−1, 3]. Every fifth vertex is isolated.
MaxcutModel random_graph(Index vertices, double density) {
  MaxcutModel graph{vertices};
  Random random(7);
  for (Index j = 0; j < vertices; ++j) {
    for (Index i = 0; i < j; ++i) {
      if (random.uniform() >= density || i % 5 == 0 || j % 5 == 0) continue;
      graph.edges.push_back({i, j, random.uniform(-1, 3)});
    }
  }
  return graph;
}

Problem relaxation_of(MaxcutModel graph, MPI_Comm comm = MPI_COMM_WORLD) {
  if (!Communicator(comm).is_root()) graph.edges.clear();
  return generate(graph, comm);
}

double weight_of(const MaxcutModel& graph, const std::vector<double>& sides) {
  double weight = 0;
  for (const auto& [i, j, value] : graph.edges) weight += sides[i] != sides[j] ? value : 0;
  return weight;
}

/// The paper's (3.6), whose optimum has rank two.
Problem rank_one_trap() {
  Problem problem = relaxation_of({3});
  problem.sense = Sense::minimise;
  if (Communicator(problem.comm).is_root()) {
    problem.c = {{packed_position(0, 1), packed_position(0, 2), packed_position(1, 2)},
                 {0.75, -1, -1}};
  }
  return problem;
}

TEST(RowByRow, LeavesTheRankOneTrap) {
  const Solution dense{.x = piece_of({1, 1, 1, 1, 1, 1}),
                       .y = piece_of({0, 0, 0}),
                       .z = piece_of({0, 0, 0, 0, 0, 0})};
  const Solution factored{.y = dense.y, .factor = DenseRows{1, piece_of({1, -1, 1})}};
  for (const char* variant : {"factored", "pure", "lagrangian"}) {
    SCOPED_TRACE(variant);
    for (const Solution& start : {dense, factored}) {
      expect_optimum(solve(rank_one_trap(), rbr_variant(variant), {.warm_start = start}),
                     -17.0 / 6);
    }
  }
}

TEST(RowByRow, LeavesTheCouplingTrap) {
  Problem problem{.blocks = {{BlockKind::psd, 2}}};
  if (Communicator(problem.comm).is_root()) {
    problem.a = {{0, 2}, {0, 2}, {1, 1}};
    problem.b = {4};
    problem.c = {{0, 2}, {1, 2}};
  }
  const Solution start{.x = piece_of({1, 0, 3}), .y = piece_of({0}), .z = piece_of({0, 0, 0})};
  const Result result = solve(problem, rbr_variant("auto"), {.warm_start = start});
  expect_optimum(result, 4);
  EXPECT_NEAR(whole_of(result.solution.x)[0], 4, 1e-4);
}

TEST(RowByRow, EveryVariantTakesIsolatedVerticesAndAnyPositiveDiagonal) {
  Problem problem = relaxation_of(random_graph(16, 0.5));
  for (Index k = 0; k < problem.a.count(); ++k) {
    Random random(3, problem.a.positions[k]);
    problem.a.values[k] = random.uniform() < 0.5 ? -2 : 3;
    problem.b[k] = problem.a.values[k] * random.uniform(0.2, 5);
  }
  const double optimum = solve(problem, Settings().set("method", "admm")).measures.objective;
  for (const char* variant : {"factored", "pure", "lagrangian", "general"}) {
    SCOPED_TRACE(variant);
    const Result result = solve(problem, rbr_split(variant));
    expect_optimum(result, optimum);
    EXPECT_TRUE(result.model.empty());
  }
}

TEST(RowByRow, GeneralConstraintsReachTheOptimumOfAdmm) {
  const Planted planted =
      plant({{BlockKind::psd, 5}, {BlockKind::nonneg, 4}, {BlockKind::psd, 7}}, 22, 5);
  const double optimum =
      solve(planted.problem, Settings().set("method", "admm")).measures.objective;
  EXPECT_NEAR(optimum, planted.objective, 1e-4 * std::abs(optimum));
  expect_optimum(solve(planted.problem, rbr_variant("auto")), optimum);
}

TEST(RowByRow, CertifiesInfeasibility) {
  // Minimise <Diag(1, cost), X> subject to X₁₁ + weight·X₂₂ = b.
  const auto status_of = [](double cost, double weight, double b) {
    Problem problem{.blocks = {{BlockKind::psd, 2}}};
    if (Communicator(problem.comm).is_root()) {
      problem.a = {{0, 2}, {0, 2}, {1, weight}};
      problem.b = {b};
      problem.c = {{0, 2}, {1, cost}};
    }
    return solve(problem, rbr_variant("general").set("presolve", "false")).status;
  };
  EXPECT_EQ(status_of(1, 1, -1), Status::primal_infeasible);
  EXPECT_EQ(status_of(-2, -1, 1), Status::dual_infeasible);
}

TEST(RowByRow, NamesWhatItCannotTake) {
  EXPECT_THROW(solve(plant(mixed_blocks(), 5, 1).problem, rbr_variant("auto")), InputError);
  EXPECT_THROW(solve(plant({{BlockKind::psd, 5}}, 5, 1).problem, rbr_variant("pure")), InputError);
  EXPECT_THROW(solve(rank_one_trap(), rbr_variant("completion")), InputError);
}

TEST(FactoredForm, IteratesAlikeOnAnyNumberOfRanks) {
  const MaxcutModel graph = random_graph(60, 0.1);
  const Settings settings = rbr_variant("factored").set("max_iterations", 5);
  const Result serial = solve(relaxation_of(graph, MPI_COMM_SELF), settings);
  const Result shared = solve(relaxation_of(graph), settings);
  EXPECT_EQ(whole_of(shared.solution.factor->values), serial.solution.factor->values);
  EXPECT_EQ(whole_of(shared.model.at("cut").values), serial.model.at("cut").values);

  // Even so far from the optimum, the bound is one.
  EXPECT_EQ(shared.status, Status::iteration_limit);
  EXPECT_EQ(shared.measures.dual_cone_distance, 0);
  EXPECT_GT(shared.details.at("cut_bound"), solve(relaxation_of(graph)).measures.objective);
}

TEST(FactoredForm, WidensANarrowFactor) {
  const Problem problem = relaxation_of(random_graph(500, 0.1));
  const Result narrow = solve(problem, rbr_variant("factored").set("rbr.rank", 8));
  expect_optimum(narrow, solve(problem).measures.objective);
  EXPECT_GT(narrow.solution.factor->columns, 8);
}

TEST(FactoredForm, GoesBeyondSinglePrecision) {
  const Problem problem = relaxation_of(random_graph(15, 0.3));
  EXPECT_EQ(solve(problem, rbr_variant("factored").set("tol", 1e-11)).status, Status::solved);
  EXPECT_EQ(solve(problem, rbr_variant("factored").set("tol", 1e-20)).status, Status::stalled);
}

TEST(FactoredForm, TakesAGraphWithoutEdges) { expect_optimum(solve(relaxation_of({2})), 0); }

TEST(Maxcut, AnyMethodGivesTheBestCutOfASmallGraph) {
  const MaxcutModel graph = random_graph(13, 0.6);
  double best = 0;
  for (int subset = 0; subset < 1 << 12; ++subset) {
    std::vector<double> sides(13);
    for (int i = 0; i < 13; ++i) sides[i] = subset >> i & 1;
    best = std::max(best, weight_of(graph, sides));
  }
  for (const char* method : {"rbr", "admm"}) {
    const Result result = solve(relaxation_of(graph), Settings().set("method", method));
    EXPECT_NEAR(weight_of(graph, whole_of(result.model.at("cut").values)), best, 1e-12);
    EXPECT_NEAR(result.details.at("cut_weight"), best, 1e-12);
    EXPECT_GE(result.details.at("cut_bound"), best);
    EXPECT_NEAR(result.details.at("cut_bound"), result.measures.objective, 1e-4 * best);
  }
}

TEST(Completion, RecoversAMatrixAndLeavesUnobservedRowsZero) {
  const LowRankMatrix matrix{.rows = 16, .columns = 12, .rank = 1, .seed = 4};
  CompletionModel model = sample(matrix, 0.2);
  const auto is_hidden = [](Index row) { return row == 3 || row == 15; };
  std::erase_if(model.observed, [&](const MatrixEntry& entry) { return is_hidden(entry.row); });
  const std::vector<double> truth = whole_of(entries_of(matrix).values);
  double squares = 0;
  for (Index k = 0; k < std::ssize(truth); ++k)
    squares += is_hidden(k / 12) ? 0 : truth[k] * truth[k];

  for (const Settings& settings : {rbr_split("auto"), Settings().set("method", "admm")}) {
    const Result result = solve(generate(model), settings);
    expect_optimum(result, 2 * std::sqrt(squares));
    EXPECT_NEAR(result.details.at("nuclear_norm"), std::sqrt(squares), 1e-4);
    ASSERT_EQ(result.model.at("completed").columns, 12);
    const std::vector<double> completed = whole_of(result.model.at("completed").values);
    ASSERT_EQ(completed.size(), truth.size());
    for (Index k = 0; k < std::ssize(truth); ++k) {
      EXPECT_NEAR(completed[k], is_hidden(k / 12) ? 0 : truth[k], 1e-4);
    }
  }
}

}  // namespace
}  // namespace blocksdp::testing
