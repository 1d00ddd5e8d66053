#include "linalg/operators/normal_solver.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "blocksdp/models.hpp"
#include "linalg/operators/operator_choice.hpp"
#include "linalg/sparse/substructures.hpp"
#include "parallel/random.hpp"
#include "problem/normal_forecast.hpp"

namespace blocksdp::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

/// Differences of neighbours, whose AA* is tridiagonal and badly conditioned. With `has_hub`, one
/// more variable is in every row, and alone in the first.
Problem chain(Index rows, bool has_hub) {
  Problem problem{.blocks = {{BlockKind::nonneg, rows + 2}}};
  const Partition range = Partition::even(problem.comm, rows);
  for (Index row = range.begin(); row < range.end(); ++row) {
    if (row > 0 || !has_hub) {
      problem.a.add(row, 1);
      problem.a.add(row + 1, -1);
    }
    if (has_hub) problem.a.add(rows + 1, Random(1, row).uniform(0.5, 1));
    problem.a.end_row();
    problem.b.push_back(0);
  }
  return problem;
}

/// A problem's rows as an operator, scaled unevenly if asked.
struct Rows {
  explicit Rows(const Problem& problem, double unevenness = 0)
      : layout(problem.comm, problem.blocks, {7, 2}) {
    Vector factors(problem.b.size());
    Random random(3, layout.comm().rank());
    for (double& factor : factors) factor = 1 + unevenness * random.uniform();
    const auto factor_at = [&](const Place& place) {
      return 1 + unevenness / static_cast<double>(1 + place.i + place.j);
    };
    const auto column_factor = [&](const Place& place) {
      EXPECT_GT(problem.a.nonzeros(), 0) << "a rank knows the factors of its own rows' entries";
      return factor_at(place);
    };
    Vector point_factors(layout.local_length());
    layout.for_each([&](Index k, const Place& place) { point_factors[k] = factor_at(place); });
    a = make_quickest_operator({problem.a, factors, column_factor, point_factors}, layout, phases);
  }

  [[nodiscard]] Vector random(Index length) const {
    Vector v(length);
    Random random(5, layout.comm().rank());
    for (double& entry : v) entry = random.normal();
    return v;
  }

  NormalSolver& start(NormalOptions options = {}) {
    options.note = [this](std::string_view note) { notes.emplace_back(note); };
    return solver.emplace(*a, std::move(options), phases);
  }

  /// Expects that many digits of a random system, and returns the steps of CG.
  Index expect_solved(double shift, double error) {
    const Vector right_side = random(a->local_rows());
    const double bound = error * norm(a->comm(), right_side);
    Vector y(right_side.size());
    const Index steps = solver->solve(shift, right_side, y, residual_below(bound), 10000);
    Vector image(y.size());
    Vector scratch;
    (a->sparse() != nullptr ? a->sparse() : a.get())->apply_gram({shift}, y, image, scratch);
    EXPECT_LE(distance(a->comm(), image, right_side), 2 * bound) << "with a shift of " << shift;
    return steps;
  }

  PointLayout layout;
  PhaseClock phases;
  std::unique_ptr<ConstraintOperator> a;
  std::vector<std::string> notes;
  std::optional<NormalSolver> solver;
};

TEST(NormalSolver, FactorsOnlyTheDenseColumnsOfAThinProblem) {
  const Problem problem = generate(TallModel{.order = 9, .rows = 700, .row_nonzeros = 12});
  EXPECT_TRUE(forecast_normal(problem, 1).plan.is_thin());
  Rows rows(problem, 1);
  EXPECT_TRUE(rows.start().is_direct());
  EXPECT_THAT(rows.notes, Contains(HasSubstr("dense factor of order 46")));
  EXPECT_EQ(rows.expect_solved(1e-6, 1e-8), 0);
  // The first factor still serves, and refinement makes up for the change.
  EXPECT_THAT(rows.expect_solved(1e-10, 1e-10),
              ::testing::AllOf(::testing::Ge(1), ::testing::Le(3)));
  EXPECT_EQ(rows.expect_solved(0.1, 1e-8), 0);
}

TEST(NormalSolver, SplitsOffADenseColumnThoughTheRestIsSingular) {
  Rows rows(chain(500, true));
  EXPECT_TRUE(rows.start().is_direct());
  EXPECT_THAT(rows.notes, Contains(HasSubstr("dense columns: 1")));
  for (const double shift : {1.0, 1e-10}) EXPECT_LE(rows.expect_solved(shift, 1e-7), 5);
}

TEST(NormalSolver, KeepsToCgWhileThatIsQuickAndThenChanges) {
  Rows rows(generate(RandModel{.order = 50, .rows = 600, .support = 5}));
  NormalSolver& solver = rows.start();
  for (int k = 0; k < 5; ++k) rows.expect_solved(1e5, 0.1);
  EXPECT_FALSE(solver.is_direct());
  const double quick_work = solver.work();
  for (int k = 0; k < 100 && !solver.is_direct(); ++k) rows.expect_solved(1e-10, 1e-11);
  EXPECT_THAT(rows.notes, Contains(HasSubstr("changing from CG")));
  EXPECT_EQ(rows.expect_solved(1e-10, 1e-11), 0);
  EXPECT_GT(solver.work(), quick_work);
  EXPECT_GT(solver.factor_price(), 0);
  EXPECT_TRUE(rows.start({.was_direct = true}).is_direct());
}

TEST(NormalSolver, TakesNoFactorWithoutRoom) {
  Rows rows(chain(60, false));
  EXPECT_TRUE(rows.start().is_direct());
  EXPECT_FALSE(rows.start({.spare_bytes = [] { return 1e3; }}).is_direct());
  for (int k = 0; k < 3; ++k) EXPECT_GT(rows.expect_solved(1e-10, 1e-8), 30);
}

TEST(SparseCholesky, SolvesOnTheRootAsWhenSpread) {
  const Rows rows(chain(50, true));
  const Communicator& comm = rows.a->comm();
  const Vector right_side = rows.random(rows.a->local_rows());
  for (const auto spread : {SparseCholesky::Spread::if_large, SparseCholesky::Spread::always}) {
    OwnedMat product;
    check_petsc(MatMatMult(rows.a->sparse()->matrix(), rows.a->sparse()->transpose(),
                           MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
    SparseCholesky cholesky(comm, std::move(product), spread);
    ASSERT_TRUE(cholesky.factor(0.5));
    Vector y(right_side.size());
    cholesky.solve(right_side, y);
    Vector image(y.size());
    Vector scratch;
    rows.a->apply_gram({0.5}, y, image, scratch);
    EXPECT_LE(distance(comm, image, right_side), 1e-11);
  }
}

TEST(Substructures, SolveWhateverPartOfTheRowsMeetsOtherRanks) {
  // With a hub no row is interior, and of two rows some ranks have none.
  for (const Problem& problem : {chain(90, false), chain(30, true), chain(2, false)}) {
    const Rows rows(problem, 1);
    const Communicator& comm = rows.a->comm();
    OwnedMat product;
    check_petsc(MatMatMult(rows.a->sparse()->matrix(), rows.a->sparse()->transpose(),
                           MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
    Substructures factor(comm, product, 40);
    const Vector right_side = rows.random(rows.a->local_rows());
    for (const double shift : {0.5, 1e-10}) {
      ASSERT_TRUE(factor.factor(shift));
      Vector y(right_side.size());
      factor.solve(right_side, y);
      Vector image(y.size());
      Vector scratch;
      rows.a->apply_gram({shift}, y, image, scratch);
      EXPECT_LE(distance(comm, image, right_side), 1e-10);
    }
  }
}

TEST(NormalForecast, ExpectsAChainsFactorToSpreadOverTheRanks) {
  const NormalForecast ordered = forecast_normal(chain(100'000, false), 16);
  EXPECT_NEAR(ordered.bytes_on_fullest(16) / ordered.bytes_on_fullest(1), 1.0 / 16, 1e-9);
  const NormalForecast scattered =
      forecast_normal(generate(RandModel{.order = 100, .rows = 2000}), 16);
  EXPECT_EQ(scattered.bytes_on_fullest(16), scattered.bytes_on_fullest(1));
}

/// A fixed diagonal, and on the last rank two rows with every entry, which are long on four ranks.
Problem with_dense_rows(Index order) {
  Problem problem{.blocks = {{BlockKind::psd, order}}};
  const Communicator comm(problem.comm);
  const Partition range = Partition::even(comm, order - 1);
  for (Index i = range.begin(); i < range.end(); ++i) {
    problem.a.add(packed_position(i, i), 1);
    problem.a.add(packed_position(i + 1, i + 1), 0.5);
    problem.a.end_row();
  }
  for (int row = 0; comm.rank() == comm.size() - 1 && row < 2; ++row) {
    for (Index k = 0; k < triangle_size(order); ++k) {
      problem.a.add(k, Random(row, k).uniform(0.5, 1) / static_cast<double>(order));
    }
    problem.a.end_row();
  }
  problem.b.resize(problem.a.count());
  return problem;
}

TEST(LongRows, AreSpreadAndStillMultiplyAndFactorAsOthersDo) {
  const Problem problem = with_dense_rows(1030);
  Rows rows(problem);
  const ConstraintOperator& a = *rows.a;
  const Communicator& comm = a.comm();
  if (comm.size() == 4) {
    EXPECT_EQ(comm.sum(std::ssize(a.long_rows())), 2);
    EXPECT_LT(a.own_entries(), triangle_size(1030) * 2 / 3);
  }
  const SparseOperator whole(
      problem.a, rows.layout, [](Index /*row*/, const Place& /*place*/) { return 1.0; },
      rows.phases);
  const Vector y = rows.random(a.local_rows());
  Vector found(y.size());
  Vector expected(y.size());
  Vector scratch;
  a.apply_gram({}, y, found, scratch);
  whole.apply_gram({}, y, expected, scratch);
  EXPECT_LE(distance(comm, found, expected), 1e-12 * norm(comm, expected));

  rows.start({.back_end = NormalBackEnd::cholesky});
  for (const double shift : {1.0, 1e-10}) EXPECT_EQ(rows.expect_solved(shift, 1e-8), 0);
}

TEST(NormalForecast, TellsRandomRowsInALargeBlockFromAChain) {
  EXPECT_TRUE(forecast_normal(generate(RandModel{.order = 200, .rows = 11000}), 1).is_tangled);
  const NormalForecast forecast = forecast_normal(chain(100'000, true), 1);
  EXPECT_FALSE(forecast.is_tangled);
  EXPECT_NEAR(forecast.plan.overlaps(), 200'000, 2000);
}

TEST(ThinOperator, MultipliesAsPetscDoesUnlessTheValuesAreTooMany) {
  const Communicator comm(MPI_COMM_WORLD);
  Problem problem =
      generate(TallModel{.order = 12, .rows = 6000 * Index{comm.size()}, .row_nonzeros = 72});
  if (comm.rank() == 1) std::tie(problem.a, problem.b) = std::pair(SparseRows(), Vector());
  const Rows rows(problem, 1);
  const ConstraintOperator& a = *rows.a;
  ASSERT_NE(dynamic_cast<const ThinOperator*>(&a), nullptr);
  const Vector x = rows.random(a.local_columns());
  const Vector y = rows.random(a.local_rows());
  const auto expect_same = [&](const Vector& start, auto product) {
    Vector found = start;
    Vector expected = start;
    product(a, found);
    product(*a.sparse(), expected);
    EXPECT_LE(distance(a.comm(), found, expected), 1e-13 * norm(a.comm(), expected));
  };
  expect_same(y, [&](const ConstraintOperator& m, Span out) { m.apply(x, out); });
  expect_same(x, [&](const ConstraintOperator& m, Span out) { m.add_adjoint(y, out); });

  if (a.comm().is_root()) problem.a.values = rows.random(problem.a.nonzeros());
  EXPECT_EQ(dynamic_cast<const ThinOperator*>(Rows(problem).a.get()), nullptr);
}

}  // namespace
}  // namespace blocksdp::testing
