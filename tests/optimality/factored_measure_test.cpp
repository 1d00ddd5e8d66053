#include "optimality/factored_measure.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "blocksdp/error.hpp"
#include "blocksdp/models/maxcut.hpp"
#include "parallel/packing.hpp"
#include "parallel/random.hpp"
#include "problem/products.hpp"
#include "problem/rows.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

Measures judge_point(const Problem& problem, const Solution& solution) {
  PhaseClock phases;
  return measure(problem, solution, {Settings(), phases});
}

TEST(FactoredMeasure, AgreesWithTheDenseJudge) {
  constexpr Index order = 9;
  Planted planted = plant({{BlockKind::psd, order}}, 12, 3);
  Problem& problem = planted.problem;
  problem.sense = Sense::maximise;
  Vector v(order * 2);
  Random random(1);
  for (double& entry : v) entry = random.normal();
  Vector x;
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i <= j; ++i) x.push_back(v[2 * i] * v[2 * j] + v[2 * i + 1] * v[2 * j + 1]);
  }
  Solution point{.x = piece_of(x), .y = planted.solution.y};
  point.z = dense_objective(problem, std::ssize(point.x));
  const Vector y = whole_of(point.y);
  const auto first = y.begin() + Communicator(problem.comm).sum_before(problem.a.count());
  add_multiple(point.z, -1,
               apply_constraints_adjoint(problem, Vector(first, first + problem.a.count()),
                                         std::ssize(point.x)));

  const Measures dense = judge_point(problem, point);
  const Measures factored =
      judge_point(problem, {.y = point.y, .factor = DenseRows{2, piece_of(v)}});
  for (const auto member : {&Measures::objective, &Measures::dual_objective, &Measures::gap,
                            &Measures::primal_residual, &Measures::largest_gap_part}) {
    EXPECT_NEAR(factored.*member, dense.*member, 1e-10);
  }
  EXPECT_GE(factored.dual_cone_distance, dense.dual_cone_distance);
  for (const int k : {0, 4, 5}) EXPECT_NEAR(factored.dimacs[k], dense.dimacs[k], 1e-10);
  EXPECT_GE(factored.dimacs[3], dense.dimacs[3]);
  EXPECT_LE(factored.dimacs[3], 1.1 * dense.dimacs[3]);

  EXPECT_THROW(judge_point(problem, {.y = point.y, .factor = DenseRows{3, piece_of(v)}}),
               InputError);
}

// Odd cycles have λmin = (2 − 2cos(π/n))/4 at y = −1, twice over, and many eigenvalues just above.
TEST(FactoredMeasure, FindsASlightlyNegativeEigenvalueInACluster) {
  constexpr Index order = 401;
  MaxcutModel cycle{order};
  for (Index i = 0; i < order && Communicator(MPI_COMM_WORLD).is_root(); ++i) {
    cycle.edges.push_back({i, (i + 1) % order, 1});
  }
  Problem problem = generate(cycle);
  tidy_and_balance(problem);
  const double lowest = (1 - std::cos(std::numbers::pi / order)) / 2;
  const auto negative_part = [&](double shift) {
    const Solution point{.y = piece_of(Vector(order, lowest + shift - 1)),
                         .factor = DenseRows{1, piece_of(Vector(order, 1))}};
    return 1.5 * judge_point(problem, point).dimacs[3];
  };
  EXPECT_EQ(negative_part(-1e-8), 0);
  for (const double shift : {1e-9, 1e-6, 1e-3}) {
    EXPECT_GE(negative_part(shift), shift);
    EXPECT_LE(negative_part(shift), 1.6 * shift + 5e-8);
  }
}

// The same slack has two eigenvalues at −2e-6 and no other below zero. With √n times one of them,
// the distance would seem to be 14 times what it is.
TEST(FactoredMeasure, CountsTheNegativeEigenvaluesWhenThatDecides) {
  constexpr Index order = 401;
  constexpr double depth = 2e-6;
  MaxcutModel cycle{order};
  for (Index i = 0; i < order && Communicator(MPI_COMM_WORLD).is_root(); ++i) {
    cycle.edges.push_back({i, (i + 1) % order, 1});
  }
  Problem problem = generate(cycle);
  tidy_and_balance(problem);
  const double lowest = (1 - std::cos(std::numbers::pi / order)) / 2;
  const Solution point{.y = piece_of(Vector(order, lowest + depth - 1)),
                       .factor = DenseRows{1, piece_of(Vector(order, 1))}};
  const double bound = judge_point(problem, point).dual_cone_distance;
  EXPECT_GE(bound, std::numbers::sqrt2 * depth / (1 + std::sqrt(0.375 * order)));
  EXPECT_LE(bound, 1e-6);
}

}  // namespace
}  // namespace blocksdp::testing
