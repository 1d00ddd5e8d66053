#include "linalg/operators/column_operator.hpp"

#include <gtest/gtest.h>

#include "blocksdp/models.hpp"
#include "linalg/operators/normal_solver.hpp"
#include "parallel/random.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

Vector random_vector(Index length, int seed) {
  Vector v(length);
  Random random(seed, Communicator(MPI_COMM_WORLD).rank());
  for (double& entry : v) entry = random.normal();
  return v;
}

std::unique_ptr<SparseOperator> by_rows(const Problem& problem, const PointLayout& layout,
                                        PhaseClock& phases) {
  return std::make_unique<SparseOperator>(
      problem.a, layout, [](Index /*row*/, const Place& /*place*/) { return 1.0; }, phases);
}

void expect_products_of_petsc(const Problem& problem, const LayoutOptions& options) {
  const PointLayout layout(MPI_COMM_WORLD, problem.blocks, options);
  PhaseClock phases;
  const ColumnOperator a(by_rows(problem, layout, phases), phases);
  const Vector x = random_vector(a.local_columns(), 1);
  const Vector y = random_vector(a.local_rows(), 2);

  const auto expect_same = [&](const Vector& start, auto product, double error = 1e-14) {
    Vector found = start;
    Vector expected = start;
    product(a, found);
    product(*a.sparse(), expected);
    EXPECT_LE(distance(a.comm(), found, expected), error * norm(a.comm(), expected));
  };
  Vector scratch;
  expect_same(y, [&](const ConstraintOperator& m, Span out) { m.apply(x, out); });
  expect_same(x, [&](const ConstraintOperator& m, Span out) { m.add_adjoint(y, out); });
  for (const bool is_single : {false, true}) {
    const auto gram = [&](const ConstraintOperator& m, Span out) {
      m.apply_gram({0.7, is_single}, y, out, scratch);
    };
    expect_same(y, gram, is_single ? 1e-6 : 1e-14);
  }
}

TEST(ColumnOperator, MultipliesAsPetscDoesOverSeveralWindowsOfColumns) {
  // With two indices a row, some rows and most columns are empty.
  for (const Index support : {2, 4, 9}) {
    const Problem problem = generate(RandModel{.order = 101, .rows = 900, .support = support});
    expect_products_of_petsc(problem, {7, 4});
    expect_products_of_petsc(problem, {1000, 4});
  }
}

TEST(ColumnOperator, TakesLongColumnsThatTouchMostRows) {
  const Problem problem = generate(RandModel{.order = 21, .rows = 150, .support = 6});
  expect_products_of_petsc(problem, {7, 2});
}

TEST(ColumnOperator, TakesAllConesAndFewerRowsThanRanks) {
  for (const Index rows : {0, 1, 30}) {
    expect_products_of_petsc(plant(mixed_blocks(), rows, 3).problem, {7, 2});
  }
}

TEST(ColumnOperator, GivesUpSinglePrecisionWhenASolveNeedsMore) {
  const Problem problem = generate(RandModel{.order = 101, .rows = 200, .support = 4});
  const PointLayout layout(MPI_COMM_WORLD, problem.blocks, {7, 4});
  PhaseClock phases;
  const auto small = [](Index /*row*/, const Place& /*place*/) { return 0.002; };
  const ColumnOperator a(std::make_unique<SparseOperator>(problem.a, layout, small, phases),
                         phases);
  NormalSolver solver(a, {.back_end = NormalBackEnd::cg}, phases);
  const Vector right_side = random_vector(a.local_rows(), 1);
  Vector y(right_side.size());
  Vector image(y.size());
  Vector scratch;
  for (const double bound : {1e-1, 1e-1, 1e-11, 1e-1}) {
    solver.solve_roughly(1, right_side, y, residual_below(bound), 100);
    a.apply_gram({1}, y, image, scratch);
    EXPECT_LE(distance(a.comm(), image, right_side), 1.01 * bound);
  }
}

TEST(ColumnOperator, IsChosenForLargeMatricesWithShortColumns) {
  EXPECT_TRUE(suits_columns(2'000'000, 4'501'500, 12'000'000, 2));
  EXPECT_FALSE(suits_columns(2'000'000, 4'501'500, 12'000'000, 1024));
  EXPECT_FALSE(suits_columns(274'668, 278'763, 54'000'000, 1));
}

}  // namespace
}  // namespace blocksdp::testing
