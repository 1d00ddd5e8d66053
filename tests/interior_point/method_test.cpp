#include <gtest/gtest.h>

#include <cmath>

#include "blocksdp/solve.hpp"
#include "linalg/vector.hpp"
#include "methods/interior_point/ray_search.hpp"
#include "problem/setting.hpp"
#include "support/disguise.hpp"
#include "support/planted_terms.hpp"

namespace blocksdp::testing {
namespace {

Settings interior_settings(const char* form = "auto") {
  return Settings().set("method", "interior-point").set("tol", 1e-8).set("interior.form", form);
}

Result expect_optimum(const Planted& planted, const Settings& settings) {
  Result result = solve(planted.problem, settings);
  EXPECT_EQ(result.status, Status::solved);
  EXPECT_NEAR(result.measures.objective, planted.objective,
              2e-7 * (1 + std::abs(planted.objective)));
  EXPECT_LT(result.iterations, 30);
  return result;
}

TEST(InteriorPoint, SolvesEveryConeInEitherFormWithEitherMatrix) {
  const Planted planted = plant(mixed_blocks(), 30, 2);
  for (const char* form : {"primal", "dual"}) {
    for (const char* schur : {"dense", "sparse"}) {
      expect_optimum(planted, interior_settings(form).set("interior.schur", schur));
    }
  }
}

TEST(InteriorPoint, TakesQAndBAndBounds) {
  Planted planted = plant_everything();
  negate_objective(planted);
  for (const char* form : {"primal", "dual"}) expect_optimum(planted, interior_settings(form));
}

TEST(InteriorPoint, SolvesOverADistributedBlock) {
  expect_optimum(plant({{BlockKind::psd, 9}, {BlockKind::nonneg, 3}}, 14, 5),
                 interior_settings().set("distribute.order", 6).set("distribute.tile", 2));
}

TEST(InteriorPoint, SolvesAQuadraticProgramWithoutCones) {
  Planted planted = plant({{BlockKind::free, 25}}, 4, 3, long_run_comm());
  plant_quadratic(planted, QuadraticForm::matrix);
  plant_quadratic(planted, QuadraticForm::block_weights);
  for (const char* form : {"primal", "dual"}) expect_optimum(planted, interior_settings(form));
}

TEST(InteriorPoint, TakesTheSmallSpaceOfAThinProblem) {
  Planted planted = plant({{BlockKind::psd, 4}, {BlockKind::free, 1}}, 2, 6);
  plant_inequalities(planted, 400);
  EXPECT_LE(expect_optimum(planted, interior_settings()).details.at("schur_order"), 11);
}

TEST(InteriorPoint, KeepsALongConeOutOfASparseMatrix) {
  // Maximise Σ u_k subject to ‖u‖ ≤ t = 1 and u_k + s_k = 1. A PSD block fills the factor in.
  constexpr Index n = 400;
  constexpr Index order = 16;
  Problem problem{
      .comm = MPI_COMM_SELF,
      .blocks = {{BlockKind::soc, n + 1}, {BlockKind::nonneg, n}, {BlockKind::psd, order}}};
  for (Index k = 0; k <= n; ++k) {
    problem.a.add(k, 1);
    if (k > 0) problem.a.add(n + k, 1);
    if (k > 0) problem.c.add(k, -1);
    problem.a.end_row();
    problem.b.push_back(1);
  }
  for (Index k = 0; k < triangle_size(order); ++k) {
    problem.a.add(2 * n + 1 + k, 1);
    problem.a.end_row();
    problem.b.push_back(Packing({{BlockKind::psd, order}}).place(k).weight() == 1 ? 1 : 0.02);
  }
  expect_optimum({problem, {}, -20}, interior_settings("primal").set("interior.schur", "sparse"));
}

TEST(InteriorPoint, CopesWithDependentRows) {
  Disguise disguise(mixed_blocks(), 20, 4);
  Disguise::Row sum = disguise.rows[0];
  for (const auto& [position, value] : disguise.rows[1]) sum[position] += value;
  disguise.add_row(sum, disguise.b[0] + disguise.b[1]);
  expect_optimum(disguise.planted(long_run_comm()), interior_settings("primal"));
}

TEST(InteriorPoint, CopesWithoutAnInterior) {
  // X₀₀ = 0 forces X₀₁ = 0, and X₁₁ + X₂₂ = 1 leaves the least eigenvalue of a block of C.
  Problem problem{.comm = MPI_COMM_SELF, .blocks = {{BlockKind::psd, 3}}};
  problem.a = {{0, 1, 3}, {0, 2, 5}, {1, 1, 1}};
  problem.b = {0, 1};
  problem.c = {{1, 2, 4, 5}, {0.1, 1, 1, 1}};
  const Result result =
      solve(problem, Settings().set("method", "interior-point").set("presolve", "false"));
  EXPECT_EQ(result.status, Status::solved);
  EXPECT_NEAR(result.measures.objective, 0, 1e-4);
}

TEST(InteriorPoint, CertifiesEitherInfeasibilityInEitherForm) {
  for (const char* form : {"primal", "dual"}) {
    Disguise infeasible(mixed_blocks(), 25, 7);
    infeasible.demand_less_than_optimum(1);
    EXPECT_EQ(solve(infeasible.planted(long_run_comm()).problem, interior_settings(form)).status,
              Status::primal_infeasible);
    Disguise unbounded(mixed_blocks(), 25, 8);
    unbounded.open_unbounded_direction(1);
    EXPECT_EQ(solve(unbounded.planted(long_run_comm()).problem, interior_settings(form)).status,
              Status::dual_infeasible);
  }
}

TEST(InteriorPoint, SeeksTheRayWithTheLargestGain) {
  // x₀ + x₁ = −1 and x₂ = 5. With z of unit trace, the best y is (−1/2, 0).
  Problem problem{.comm = MPI_COMM_SELF, .blocks = {{BlockKind::nonneg, 3}}};
  problem.a = {{0, 2, 3}, {0, 1, 2}, {1, 1, 1}};
  problem.b = {-1, 5};
  PhaseClock phases;
  const Context context{interior_settings("primal"), phases};
  interior::RaySearch search(problem.comm, interior::formulate(problem, context.settings), context);
  while (search.step()) continue;
  const Solution ray = search.ray().value();
  EXPECT_NEAR(ray.y[0], -0.5, 1e-8);
  EXPECT_NEAR(ray.y[1], 0, 1e-8);
}

TEST(InteriorPoint, RefusesAQThatCouplesTooMuch) {
  Problem problem{.comm = MPI_COMM_SELF, .blocks = {{BlockKind::nonneg, 6000}}};
  problem.quadratic.block_weights = {3};
  for (Index k = 1; k < 6000; ++k) {
    problem.quadratic.matrix.insert(problem.quadratic.matrix.end(), {{k - 1, k, 1}, {k, k - 1, 1}});
  }
  EXPECT_THROW(solve(problem, interior_settings()), InputError);
}

}  // namespace
}  // namespace blocksdp::testing
