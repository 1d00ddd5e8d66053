#include "methods/core/projection_schedule.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace blocksdp {
namespace {

/// What is allowed after a step to a point with ‖x‖ = 10 and a relative primal residual of 1e-4.
Inexactness allowed_after(double residual, double sigma) {
  const Estimate found{.statistics = {.b_norm = 1, .c_norm = 1, .primal_violation = 2e-4},
                       .x_norm = 10,
                       .z_norm = 1};
  ProjectionSchedule schedule{Settings()};
  schedule.record(residual, found, sigma);
  return schedule.allowed();
}

TEST(ProjectionSchedule, AllowsAFractionOfTheResidual) {
  EXPECT_DOUBLE_EQ(allowed_after(1e-3, 10).error, 3e-4);
}

TEST(ProjectionSchedule, KeepsXAsNearTheConeAsItIsAccurate) {
  EXPECT_DOUBLE_EQ(allowed_after(0.1, 1000).error, 1e-4 * std::sqrt(101.0));
}

TEST(ProjectionSchedule, LeavesSinglePrecisionOnceItsRoundingWouldSpoilX) {
  EXPECT_TRUE(allowed_after(10, 1e3).single_precision);
  EXPECT_FALSE(allowed_after(10, 1e5).single_precision);
}

}  // namespace
}  // namespace blocksdp
