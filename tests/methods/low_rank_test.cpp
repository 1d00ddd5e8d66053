#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "blocksdp/factors.hpp"
#include "blocksdp/models/bisection.hpp"
#include "blocksdp/models/completion.hpp"
#include "blocksdp/solve.hpp"
#include "optimality/measure.hpp"
#include "parallel/packing.hpp"
#include "parallel/random.hpp"
#include "problem/rows.hpp"
#include "problem/setting.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

Settings in_factors() {
  return Settings()
      .set("method", "low-rank")
      .set("solution.form", "factors")
      .set("max_iterations", 150);
}

/// Builds a problem on the root, entry by entry.
class Draft {
 public:
  struct Term {
    Place place;
    double value = 0;
  };
  using Terms = std::vector<Term>;

  explicit Draft(const std::vector<Block>& blocks) : packing_(blocks) { problem_.blocks = blocks; }

  void cost(const Place& place, double value) {
    if (is_root_) problem_.c.add(packing_.position(place), value);
  }
  void equality(const Terms& terms, double b) {
    if (add(problem_.a, terms)) problem_.b.push_back(b);
  }
  void inequality(const Terms& terms, double lower, double upper) {
    if (!add(problem_.inequalities.rows, terms)) return;
    problem_.inequalities.lower.push_back(lower);
    problem_.inequalities.upper.push_back(upper);
  }

  [[nodiscard]] Problem problem() const {
    Problem problem = problem_;
    tidy_and_balance(problem);
    return problem;
  }

 private:
  bool add(SparseRows& rows, const Terms& terms) const {
    if (!is_root_) return false;
    for (const auto& [place, value] : terms) rows.add(packing_.position(place), value);
    rows.end_row();
    return true;
  }

  Packing packing_;
  Problem problem_;
  bool is_root_ = Communicator(MPI_COMM_WORLD).is_root();
};

/// Solved at the optimum, also in the eyes of the judge that works on all of x and z.
void expect_factored_optimum(const Problem& problem, const Result& result, double optimum) {
  ASSERT_EQ(result.status, Status::solved);
  ASSERT_TRUE(result.solution.factor);
  EXPECT_NEAR(result.measures.objective, optimum, 2e-5 * (1 + std::abs(optimum)));
  Solution whole = result.solution;
  expand_factor(problem, whole);
  PhaseClock phases;
  const Measures dense = measure(problem, whole, {Settings(), phases});
  EXPECT_LE(dense.accuracy, 1e-6);
  EXPECT_NEAR(dense.objective, result.measures.objective, 1e-9 * (1 + std::abs(optimum)));
}

/// Minimise the sum of X_{i,i+1} around a cycle in block 0, which has the given order.
Draft cycle_draft(const std::vector<Block>& blocks) {
  Draft draft(blocks);
  for (Index i = 0; i < blocks[0].size; ++i) draft.cost({0, i, (i + 1) % blocks[0].size}, 0.5);
  return draft;
}

/// That sum with a diagonal of ones, for an odd order.
double cycle_optimum(Index order) {
  const auto n = static_cast<double>(order);
  return -n * std::cos(std::numbers::pi / n);
}

BisectionModel two_cliques_and_a_bridge(Index vertices, Index clique) {
  BisectionModel graph{vertices};
  if (!Communicator(MPI_COMM_WORLD).is_root()) return graph;
  Random random(3);
  const Index half = vertices / 2;
  for (Index i = 0; i < 2 * half; ++i) {
    for (Index k = 0; k < clique; ++k)
      graph.edges.push_back({i, i / half * half + random.below(half), 1});
  }
  for (Index i = 0; i < half; ++i) graph.edges.push_back({i, half + i, 0.125});
  return graph;
}

TEST(LowRank, GrowsToAPlantedRankAboveItsFirst) {
  const LowRankMatrix matrix{30, 34, 6};
  Problem problem = generate(sample(matrix, 0.4));
  tidy_and_balance(problem);
  const Result result = solve(problem, in_factors());
  ASSERT_EQ(result.status, Status::solved);
  EXPECT_GE(result.solution.factor->columns, 6);
  const Vector truth = whole_of(entries_of(matrix).values);
  const Vector found = whole_of(result.model.at("completed").values);
  EXPECT_LE(distance(MPI_COMM_SELF, found, truth), 1e-4 * norm(MPI_COMM_SELF, truth));
}

// Any cut is a stationary point of rank one, with a gradient of exactly zero.
TEST(LowRank, LeavesASaddlePoint) {
  constexpr Index order = 9;
  Draft draft = cycle_draft({{BlockKind::psd, order}});
  Vector cut;
  for (Index i = 0; i < order; ++i) {
    draft.equality({{{0, i, i}, 1}}, 1);
    cut.push_back(i % 2 == 0 ? 1 : -1);
  }
  const Problem problem = draft.problem();
  SolveOptions options;
  options.warm_start.emplace().y = piece_of(Vector(order));
  options.warm_start->factor = DenseRows{1, piece_of(cut)};
  expect_factored_optimum(problem, solve(problem, in_factors(), options), cycle_optimum(order));
}

TEST(LowRank, SolvesSeveralBlocksBesideScalars) {
  const Planted planted = plant({{BlockKind::nonneg, 4},
                                 {BlockKind::psd, 7},
                                 {BlockKind::free, 2},
                                 {BlockKind::psd, 3},
                                 {BlockKind::psd, 10}},
                                20, 5);
  const Result result = solve(planted.problem, in_factors());
  expect_factored_optimum(planted.problem, result, planted.objective);

  const std::vector<DenseRows> factors = split_factor(planted.problem, result.solution);
  EXPECT_EQ(whole_of(factors[3].values).size(), 3 * factors[3].columns);
  EXPECT_TRUE(whole_of(factors[2].values).empty());
  EXPECT_EQ(whole_of(stack_factors(planted.problem, factors).values),
            whole_of(result.solution.factor->values));
}

TEST(LowRank, StartsFromAWholePointAndReturnsOneByDefault) {
  const Planted planted =
      plant({{BlockKind::psd, 6}, {BlockKind::nonneg, 3}, {BlockKind::psd, 5}}, 12, 2);
  SolveOptions options;
  options.warm_start = planted.solution;
  scale(options.warm_start->x, 1.001);
  const Result result = solve(planted.problem, Settings().set("method", "low-rank"), options);
  ASSERT_EQ(result.status, Status::solved);
  EXPECT_FALSE(result.solution.factor);
  EXPECT_EQ(whole_of(result.solution.z).size(), 21 + 3 + 15);
  EXPECT_NEAR(result.measures.objective, planted.objective,
              2e-5 * (1 + std::abs(planted.objective)));
}

// With X_{i,i+1} ≥ −0.8 those rows all bind, and with X_{i,i+2} ≤ 0.9 none does.
TEST(LowRank, TakesInequalitiesAsRowsOfBOrWithSlacks) {
  constexpr Index order = 7;
  Draft with_b = cycle_draft({{BlockKind::psd, order}});
  Draft with_slacks = cycle_draft({{BlockKind::psd, order}, {BlockKind::nonneg, 2 * order}});
  for (Index i = 0; i < order; ++i) {
    const Draft::Term own{{0, i, i}, 1};
    const Draft::Term next{{0, i, (i + 1) % order}, 0.5};
    const Draft::Term far{{0, i, (i + 2) % order}, 0.5};
    with_b.equality({own}, 1);
    with_b.inequality({next, own}, 0.2, 5);
    with_b.inequality({far}, -infinity, 0.9);
    with_slacks.equality({own}, 1);
    with_slacks.equality({next, own, {{1, i, i}, -2}}, 0.2);
    with_slacks.equality({far, {{1, order + i, order + i}, 1}}, 0.9);
  }
  for (const Draft& draft : {with_b, with_slacks}) {
    const Problem problem = draft.problem();
    expect_factored_optimum(problem, solve(problem, in_factors()), -0.8 * order);
  }
}

// The block falls into a cycle and lone diagonal entries, and a free variable is split in two.
TEST(LowRank, KeepsItsFactorThroughPresolve) {
  constexpr Index order = 5;
  Draft draft({{BlockKind::nonneg, 3}, {BlockKind::psd, 2 * order}});
  for (Index i = 0; i < order; ++i) {
    draft.cost({1, 2 * i, 2 * ((i + 1) % order)}, 0.5);
    draft.equality({{{1, 2 * i, 2 * i}, 1}, {{1, 2 * i + 1, 2 * i + 1}, 1}}, 1);
  }
  draft.equality({{{1, 1, 1}, 1}, {{1, 0, 0}, -1}, {{0, 0, 0}, -1}, {{0, 1, 1}, 1}}, 0);
  draft.cost({0, 2, 2}, 1);
  const Problem problem = draft.problem();
  const Result result = solve(problem, in_factors());
  expect_factored_optimum(problem, result, cycle_optimum(order));
  EXPECT_NEAR(whole_of(result.solution.x)[1], 1, 1e-4);

  SolveOptions options;
  options.warm_start = result.solution;
  scale(options.warm_start->factor->values, 1.01);
  expect_factored_optimum(problem, solve(problem, in_factors(), options), cycle_optimum(order));
}

// The Lovász number of a perfect matching is the number of its edges. A row of J repeats it.
TEST(LowRank, AppliesDenseMatricesOfLowRank) {
  constexpr Index order = 60;
  Draft draft({{BlockKind::psd, order}});
  Draft::Terms trace;
  Draft::Terms ones;
  for (Index j = 0; j < order; ++j) {
    trace.push_back({{0, j, j}, 1});
    if (j % 2 == 1) draft.equality({{{0, j - 1, j}, 1}}, 0);
    for (Index i = 0; i <= j; ++i) {
      draft.cost({0, i, j}, -1);
      ones.push_back({{0, i, j}, 1});
    }
  }
  draft.equality(trace, 1);
  const Problem theta = draft.problem();
  expect_factored_optimum(theta, solve(theta, in_factors()), -30);
  draft.inequality(ones, -infinity, 20);
  const Problem capped = draft.problem();
  expect_factored_optimum(capped, solve(capped, in_factors()), -20);
}

// Between two well-knit halves, the matching is the lightest bisection and the bound is tight.
TEST(LowRank, KeepsTheBalanceOfABisectionExactly) {
  for (const Index vertices : {40, 1100}) {
    const Result result = solve(generate(two_cliques_and_a_bridge(vertices, 6)), in_factors());
    ASSERT_EQ(result.status, Status::solved);
    const double bridge = 0.125 * static_cast<double>(vertices) / 2;
    EXPECT_NEAR(result.measures.objective, bridge, 2e-5 * bridge);
    const Vector v = whole_of(result.solution.factor->values);
    const Index columns = result.solution.factor->columns;
    Vector sum(columns);
    for (Index k = 0; k < vertices * columns; ++k) sum[k % columns] += v[k];
    EXPECT_LE(norm(MPI_COMM_SELF, sum), 1e-8);
  }
}

TEST(LowRank, NeverCallsAnInfeasibleProblemSolved) {
  Draft draft = cycle_draft({{BlockKind::psd, 5}});
  for (Index i = 0; i < 5; ++i) draft.equality({{{0, i, i}, 1}}, 1);
  draft.equality({{{0, 0, 2}, 0.5}}, 1.001);
  EXPECT_EQ(solve(draft.problem(), in_factors()).status, Status::stalled);
}

TEST(LowRank, StallsWhenTheRankOutgrowsItsLimit) {
  const Result result = solve(generate(sample(LowRankMatrix{20, 20, 8}, 0.7)),
                              in_factors().set("low_rank.max_rank", 5));
  EXPECT_EQ(result.status, Status::stalled);
  EXPECT_LE(result.iterations, 15);
}

}  // namespace
}  // namespace blocksdp::testing
