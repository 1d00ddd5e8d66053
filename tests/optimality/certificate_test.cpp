#include "optimality/certificate.hpp"

#include <gtest/gtest.h>

#include "problem/rows.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

using Values = std::vector<double>;

/// For nonnegative variables and dense rows. `ray` is y or x, as the side has it.
double violation_of(Infeasible side, const Values& ray, const std::vector<Values>& rows,
                    const Values& b, const Values& c) {
  Problem problem{.blocks = {{BlockKind::nonneg, std::ssize(rows.front())}}};
  if (Communicator(problem.comm).is_root()) {
    for (const Values& row : rows) {
      for (Index k = 0; k < std::ssize(row); ++k) problem.a.add(k, row[k]);
      problem.a.end_row();
    }
    problem.b = b;
    for (Index k = 0; k < std::ssize(c); ++k) problem.c.add(k, c[k]);
  }
  tidy_and_balance(problem);
  Certificate certificate;
  certificate.side = side;
  (side == Infeasible::primal ? certificate.ray.y : certificate.ray.x) = piece_of(ray);
  PhaseClock phases;
  return certificate_violation(problem, certificate, {Settings(), phases});
}

// Each variable is 1e5 times the one before, so the ray's violation in norm is only 1e-10.
TEST(Certificate, ALargeSolutionIsNoInfeasibility) {
  EXPECT_GT(violation_of(Infeasible::primal, {1, 1e-5, 1e-10},
                         {{1, 0, 0}, {-1e5, 1, 0}, {0, -1e5, 1}}, {1, 0, 0}, {}),
            1e-3);
  EXPECT_GT(violation_of(Infeasible::dual, {1, 1e-5, 1e-10},
                         {{1, -1e5, 0}, {0, 1, -1e5}, {0, 0, 1}}, {0, 0, 1}, {-1}),
            1e-3);
}

TEST(Certificate, SurvivesNoiseWhereTheRayIsZero) {
  EXPECT_LT(violation_of(Infeasible::primal, {-1, 1e-9}, {{1, 0}, {0, 1}}, {-1, 1}, {}), 1e-8);
  EXPECT_LT(violation_of(Infeasible::dual, {1, 1, 1e-9}, {{1, -1, 0}, {0, 0, 1}}, {0, 1}, {-1}),
            1e-8);
}

TEST(Certificate, IsNotSpoiltByAHugeNumberThatItLeavesAlone) {
  EXPECT_LT(violation_of(Infeasible::primal, {-1, 0}, {{1, 0}, {0, 1}}, {-1, 1e30}, {}), 1e-12);
  EXPECT_LT(violation_of(Infeasible::dual, {1, 1, 0}, {{1, -1, 1}}, {0}, {-1, 0, 1e30}), 1e-12);
}

}  // namespace
}  // namespace blocksdp::testing
