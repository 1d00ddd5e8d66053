#include <gtest/gtest.h>

#include "optimality/cone_scales.hpp"
#include "optimality/measure.hpp"
#include "problem/products.hpp"
#include "problem/rows.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

using Part = LocalError::Part;
constexpr double huge = 1e12;

/// Points that only a huge number in the data lets through the norms of the test.
class LocalErrorTest : public ::testing::Test {
 protected:
  /// From dense rows of A.
  [[nodiscard]] Problem problem_of(std::vector<Block> blocks, const std::vector<Vector>& rows,
                                   const Vector& b, const Vector& c) const {
    Problem problem{.blocks = std::move(blocks)};
    if (comm.is_root()) {
      for (const Vector& row : rows) {
        for (Index k = 0; k < std::ssize(row); ++k) problem.a.add(k, row[k]);
        problem.a.end_row();
      }
      problem.b = b;
      for (Index k = 0; k < std::ssize(c); ++k) problem.c.add(k, c[k]);
    }
    tidy_and_balance(problem);
    return problem;
  }

  static Solution point_of(const Vector& x, const Vector& y, const Vector& z) {
    return {.x = piece_of(x), .y = piece_of(y), .z = piece_of(z)};
  }

  void expect_flaw(const Problem& problem, const Solution& point, const LocalError& expected,
                   double within = 1e-9) {
    const auto [measures, diagnosis] = assess(problem, point, {Settings(), phases});
    EXPECT_NEAR(diagnosis.worst().value, expected.value, within);
    EXPECT_EQ(diagnosis.worst().part, expected.part);
    EXPECT_EQ(diagnosis.worst().index, expected.index);
    EXPECT_DOUBLE_EQ(measures.accuracy, diagnosis.worst().value / 10);
  }

  Communicator comm{MPI_COMM_WORLD};
  PhaseClock phases;
  std::vector<Block> two_scalars{{BlockKind::nonneg, 2}};
};

TEST_F(LocalErrorTest, SizesFollowTheCones) {
  const Packing packing({{BlockKind::free, 1},
                         {BlockKind::psd, 3},
                         {BlockKind::soc, 0},
                         {BlockKind::soc, 5},
                         {BlockKind::psd, 2}});
  const Vector point{-2, 4, 1, -9, 7, 0, 1, 1, 0, -5, 2, 3, 1, 0, 16};
  EXPECT_EQ(whole_of(sizes_of(comm, packing, piece_of(point))),
            (Vector{2, 4, 6, 9, 7, 3, 1, 5, 5, 5, 5, 5, 1, 4, 16}));
}

TEST_F(LocalErrorTest, FindsARowBesideAHugeRightSide) {
  const Problem problem = problem_of(two_scalars, {{1, 0}, {0, 2}}, {huge, 6}, {});
  expect_flaw(problem, point_of({huge, 1}, {0, 0}, {0, 0}), {4.0 / (2 + 6 + 2), Part::row, 1});
}

TEST_F(LocalErrorTest, FindsADualEquationBesideAHugeCost) {
  const Problem problem = problem_of(two_scalars, {{0, 1}}, {0}, {huge, 2});
  expect_flaw(problem, point_of({0, 0}, {5}, {huge, 0}), {3.0 / (1 + 2 + 5), Part::dual_entry, 1});
}

TEST_F(LocalErrorTest, FindsAPointOutsideItsConeBesideAHugeEntry) {
  const std::vector<Block> blocks{{BlockKind::nonneg, 1}, {BlockKind::psd, 2}};
  const Vector outside{0, huge, 0, -3};
  const Vector zero(4);
  expect_flaw(problem_of(blocks, {}, {}, {}), point_of(outside, {}, zero),
              {0.75, Part::primal_cone, 1});
  expect_flaw(problem_of(blocks, {}, {}, outside), point_of(zero, {}, outside),
              {0.75, Part::dual_cone, 1});
}

TEST_F(LocalErrorTest, AHugeCostCannotHideTheGap) {
  const Problem problem = problem_of(two_scalars, {}, {}, {huge, 1});
  expect_flaw(problem, point_of({-3 / huge, 3}, {}, {huge, 1}), {3, Part::cone_products, 0});
}

TEST_F(LocalErrorTest, FindsAnInequalityOrABoundBesideAHugeRightSide) {
  Problem problem = problem_of(two_scalars, {{1, 0}}, {huge}, {});
  Solution point = point_of({huge, 3}, {0}, {0, 0});
  problem.bounds = {{-infinity}, {infinity}, {}};
  if (comm.is_root()) problem.bounds.entries = {{1, 0, 1}};
  point.t = piece_of({0, 0});
  expect_flaw(problem, point, {2.0 / (1 + 1 + 3), Part::bound, 1});

  problem.bounds = {};
  if (comm.is_root()) problem.inequalities = {{{0, 1}, {1}, {2}}, {-infinity}, {1}};
  point.w = piece_of({0});
  expect_flaw(problem, point, {5.0 / (2 + 1 + 6), Part::inequality, 0});
}

TEST_F(LocalErrorTest, ProtectsAFactorToo) {
  const std::vector<Block> block{{BlockKind::psd, 2}};
  expect_flaw(problem_of(block, {{1, 0, 0}, {0, 0, 1}}, {huge, 1}, {}),
              {.y = piece_of({0, 0}), .factor = DenseRows{1, piece_of({1e6, 2})}},
              {3.0 / (1 + 1 + 4), Part::row, 1});
  expect_flaw(problem_of(block, {}, {}, {huge, 0, -3}), {.factor = DenseRows{1, piece_of({0, 0})}},
              {0.75, Part::dual_cone, 0}, 0.05);
}

TEST_F(LocalErrorTest, ProductsTakeARowLongerThanABatch) {
  constexpr Index length = 150'000;
  SparseRows rows;
  for (int row = 0; row < 2 && comm.is_root(); ++row) {
    rows.end_row();
    for (Index k = 0; k < (row == 0 ? length : 3); ++k) rows.add(k, k % 2 == 0 ? 1 : -2);
    rows.end_row();
  }
  const Vector ones = piece_of(Vector(length, 1));
  EXPECT_EQ(whole_of(multiply_rows(comm, rows, ones)),
            (Vector{0, -static_cast<double>(length) / 2, 0, 0}));
  Vector sum(ones.size());
  add_rows(comm, rows, Vector(rows.count(), -1), sum, Entries::magnitudes);
  EXPECT_EQ(dot(comm, sum, ones), 1.5 * length + 4);
}

}  // namespace
}  // namespace blocksdp::testing
