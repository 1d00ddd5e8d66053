#include <gtest/gtest.h>

#include "cones/cone_jacobian.hpp"
#include "cones/cone_projector.hpp"
#include "parallel/random.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

TEST(ConeJacobian, AgreesWithDifferencesOfTheProjection) {
  const PointLayout layout(MPI_COMM_WORLD, mixed_blocks(), {7, 2});
  const Solution planted = plant(mixed_blocks(), 0, 2).solution;
  PhaseClock phases;
  const Context context{Settings(), phases};
  ConeProjector cones(layout, context);
  ConeJacobian jacobian(layout, phases);

  Vector h(layout.local_length());
  layout.for_each([&](Index k, const Place& place) {
    h[k] = Random(1, layout.packing().position(place)).normal();
  });
  // Each sign makes another side of the spectrum the smaller.
  for (const double sign : {1.0, -1.0}) {
    Vector w(h.size());
    combine(w, sign, layout.to_internal(planted.x), -sign, layout.to_internal(planted.z));
    Vector x(h.size());
    Vector derivative(h.size());
    jacobian.linearise(w, x);
    jacobian.apply(h, derivative);

    Vector nearby(h.size());
    add_multiple(w, 1e-7, h);
    cones.project(w, nearby);
    combine(nearby, 1e7, nearby, -1e7, x);
    EXPECT_LT(distance(layout.comm(), nearby, derivative), 1e-5);
  }
}

TEST(ConeJacobian, IsTheSameInSinglePrecisionButForRounding) {
  const PointLayout layout(MPI_COMM_WORLD, {{BlockKind::psd, 67}}, {10, 8});
  PhaseClock phases;
  ConeJacobian jacobian(layout, phases);
  Vector w(layout.local_length());
  Vector h(w.size());
  Vector exact(w.size());
  Vector rough(w.size());
  for (const double shift : {-4.0, 4.0}) {
    layout.for_each([&](Index k, const Place& place) {
      Random random(1, layout.packing().position(place));
      w[k] = random.normal() + (place.i == place.j ? shift : 0);
      h[k] = random.normal();
    });
    jacobian.linearise(w, exact);
    jacobian.apply(h, exact);
    jacobian.apply(h, rough, true);
    const double error = distance(layout.comm(), exact, rough) / norm(layout.comm(), h);
    EXPECT_GT(error, 0);
    EXPECT_LT(error, 1e-6);
  }
}

TEST(LinearisedProjection, ServesSmallMovesWithinItsErrorAndNotLargeOnes) {
  const std::vector<Block> blocks{{BlockKind::psd, 67}};
  const PointLayout layout(MPI_COMM_WORLD, blocks, {10, 8});
  PhaseClock phases;
  const Context context{Settings(), phases};
  ConeProjector inexact(layout, context);
  ConeProjector exact(layout, context);
  const auto random_point = [&](int seed) {
    Vector point(layout.local_length());
    layout.for_each([&](Index k, const Place& place) {
      point[k] = Random(seed, layout.packing().position(place)).normal() / 48;
    });
    return point;
  };

  Vector w = random_point(0);
  Vector x(w.size());
  Vector truth(w.size());
  int seed = 0;
  for (const double move : {0.0, 0.0, 1e-5, 1e-5, 1e-5, 1e-1, 1e-5}) {
    add_multiple(w, move, random_point(++seed));
    inexact.project(w, x, {.error = 1e-8});
    exact.project(w, truth);
    EXPECT_LT(distance(layout.comm(), x, truth), 1e-8);
  }
  EXPECT_EQ(inexact.counts().at("linearised_projections"), 4);

  // A centre from single precision serves only while single precision is allowed.
  ConeProjector rough(layout, context);
  for (const bool single_precision : {true, true, true, false}) {
    rough.project(w, x, {.single_precision = single_precision, .error = 1e-5});
    EXPECT_LT(distance(layout.comm(), x, truth), single_precision ? 1e-5 : 1e-13);
  }
  EXPECT_EQ(rough.counts().at("linearised_projections"), 1);
  EXPECT_EQ(rough.counts().at("single_precision_projections"), 2);
}

}  // namespace
}  // namespace blocksdp::testing
