#include <gmock/gmock.h>

#include "blocksdp/error.hpp"
#include "optimality/certificate.hpp"
#include "optimality/measure.hpp"
#include "parallel/communicator.hpp"
#include "support/planted_terms.hpp"

namespace blocksdp::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

class FurtherTermsTest : public ::testing::Test {
 protected:
  /// One free variable with this objective; the root holds all data.
  [[nodiscard]] Problem scalar_problem(double c) const {
    Problem problem{.blocks = {{BlockKind::free, 1}}};
    if (is_root) problem.c.add(0, c);
    return problem;
  }

  void add_row(Problem& problem, double lower, double entry, double upper) const {
    if (!is_root) return;
    problem.inequalities.rows.add(0, entry);
    problem.inequalities.rows.end_row();
    problem.inequalities.lower.push_back(lower);
    problem.inequalities.upper.push_back(upper);
  }

  static Solution scalar_point(double x, const std::vector<double>& w,
                               const std::vector<double>& t = {}) {
    return {.x = piece_of({x}), .z = piece_of({0}), .w = piece_of(w), .t = piece_of(t)};
  }

  bool is_root = Communicator(MPI_COMM_WORLD).is_root();
  PhaseClock phases;
  Context context{Settings().set("distribute.order", 6).set("distribute.tile", 2), phases};
};

TEST_F(FurtherTermsTest, APlantedOptimumPassesInEitherSense) {
  Planted planted = plant_everything();
  for (int sense = 0; sense < 2; ++sense) {
    if (sense == 1) negate_objective(planted);
    const Measures measures = measure(planted.problem, planted.solution, context);
    EXPECT_LT(measures.accuracy, 1e-13);
    EXPECT_NEAR(measures.objective, planted.objective, 1e-10);
    EXPECT_NEAR(measures.dual_objective, planted.objective, 1e-10);
  }
}

TEST_F(FurtherTermsTest, ViolationsJoinThePrimalResidual) {
  Problem problem = scalar_problem(0);
  add_row(problem, -infinity, 2, 7);
  problem.bounds = {{-1}, {1}};
  EXPECT_DOUBLE_EQ(measure(problem, scalar_point(5, {0}, {0}), context).primal_residual, 5);
}

TEST_F(FurtherTermsTest, AMultiplierOnAnInfiniteSideIsAViolation) {
  // Minimise −x over x ≥ 0. At x = 0 all else holds.
  Problem by_bound = scalar_problem(-1);
  by_bound.bounds = {{0}, {infinity}};
  EXPECT_DOUBLE_EQ(measure(by_bound, scalar_point(0, {}, {-1}), context).accuracy, 0.5);

  Problem by_long_row = scalar_problem(-1);
  add_row(by_long_row, 0, 1e9, infinity);
  EXPECT_DOUBLE_EQ(measure(by_long_row, scalar_point(0, {-1e-9}), context).accuracy, 0.5);
}

TEST_F(FurtherTermsTest, ATinyQuadraticDoesNotPassEveryPoint) {
  Problem problem = scalar_problem(0);
  problem.quadratic.block_weights = {1e-12};
  EXPECT_GT(measure(problem, scalar_point(1, {}), context).accuracy, 0.1);
}

TEST_F(FurtherTermsTest, APrimalCertificateNeedsFiniteSides) {
  Problem problem = scalar_problem(0);
  add_row(problem, 2, 1, infinity);
  const Certificate ray{Infeasible::primal, scalar_point(0, {1}, {-1})};
  problem.bounds = {{0}, {1}};
  EXPECT_LT(certificate_violation(problem, ray, context), 1e-12);
  problem.bounds = {{0}, {3}};
  EXPECT_EQ(certificate_violation(problem, ray, context), infinity);
  problem.bounds = {{0}, {infinity}};
  EXPECT_GT(certificate_violation(problem, ray, context), 0.1);
}

TEST_F(FurtherTermsTest, ADualCertificateMustMeetNoSideAndNoCurvature) {
  const Certificate ray{Infeasible::dual, scalar_point(1, {0}, {0})};
  Problem open = scalar_problem(-1);
  add_row(open, -infinity, -1, 5);
  open.bounds = {{3}, {infinity}};
  EXPECT_LT(certificate_violation(open, ray, context), 1e-12);

  std::vector<Problem> closed(3, open);
  add_row(closed[0], -infinity, 1e-9, 5);
  closed[1].bounds = {{3}, {1e12}};
  closed[2].quadratic.block_weights = {1e-12};
  for (const Problem& problem : closed)
    EXPECT_GT(certificate_violation(problem, ray, context), 0.1);
}

TEST_F(FurtherTermsTest, AStationaryPointOfANonconvexObjectiveIsRefused) {
  const Solution origin{.x = piece_of({0, 0, 0}), .z = piece_of({0, 0, 0})};
  const auto expect_refusal = [&](const Quadratic& q, const char* finding) {
    const Problem problem{.blocks = {{BlockKind::psd, 2}}, .quadratic = q};
    EXPECT_THAT([&] { measure(problem, origin, context); },
                ThrowsMessage<InputError>(HasSubstr(finding)));
  };
  const auto matrix = [&](double first, double across, double last) {
    Quadratic q;
    if (is_root) q.matrix = {{0, 0, first}, {0, 2, across}, {2, 0, across}, {2, 2, last}};
    return q;
  };
  expect_refusal(matrix(1e8, 1.01, 1e-8), "an eigenvalue near -0.01");
  expect_refusal(matrix(1, 1e-9, 0), "row 2 of Q");
  expect_refusal({.products = {{0, piece_of({1, 0, 1}), piece_of({1, 2, 1})}}},
                 "V on block 0 has the eigenvalue -1");
}

}  // namespace
}  // namespace blocksdp::testing
