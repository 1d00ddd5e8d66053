#include <gtest/gtest.h>

#include <cmath>

#include "cones/cone_distance.hpp"
#include "cones/cone_projector.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

/// A planted pair is complementary, so Π(x − z) = x.
void expect_planted_projection(const std::vector<Block>& blocks, LayoutOptions options,
                               bool single_precision) {
  const Solution planted = plant(blocks, 0, 7).solution;
  const PointLayout layout(MPI_COMM_WORLD, blocks, options);
  const Vector x = layout.to_internal(planted.x);
  const Vector z = layout.to_internal(planted.z);
  PhaseClock phases;
  const Context context{Settings(), phases};
  ConeProjector cones(layout, context);
  Vector w(x.size());
  Vector projected(x.size());
  const double accuracy = single_precision ? 1e-4 : 1e-12;

  combine(w, 1, x, -1, z);
  cones.project(w, projected, {.single_precision = single_precision});
  EXPECT_LT(distance(layout.comm(), projected, x), accuracy);
  EXPECT_NEAR(distance_from_cone(layout, w, Cone::primal).distance, norm(layout.comm(), z), 1e-12);

  // The other side of the spectrum is now the smaller; Π(z − x) = z but for the free entries.
  scale(w, -1);
  cones.project(w, projected, {.single_precision = single_precision});
  layout.for_each([&](Index k, const Place& place) {
    if (blocks[place.block].kind == BlockKind::free) projected[k] += x[k];
  });
  EXPECT_LT(distance(layout.comm(), projected, z), accuracy);
}

TEST(Projection, RecoversAPlantedPointFromWholeBlocks) {
  expect_planted_projection(mixed_blocks(), {1000, 8}, false);
  expect_planted_projection({{BlockKind::psd, 1},
                             {BlockKind::psd, 2},
                             {BlockKind::psd, 0},
                             {BlockKind::soc, 1},
                             {BlockKind::nonneg, 5001}},
                            {1000, 8}, false);
}

// On 2, 3 and 4 ranks the grids are 1×2, 1×3 and 2×2.
TEST(Projection, RecoversAPlantedPointFromTilesThatDoNotDivideTheOrder) {
  for (const Index order : {5, 13, 47}) {
    for (const Index tile : {2, 3, 8}) {
      expect_planted_projection({{BlockKind::psd, order}}, {1, tile}, false);
    }
  }
  // The last rank holds far fewer columns than a tile.
  expect_planted_projection({{BlockKind::psd, 30}}, {1, 13}, false);
  expect_planted_projection({{BlockKind::psd, 97}}, {1, 48}, false);
  expect_planted_projection({{BlockKind::psd, 53}}, {1, 8}, true);
}

TEST(Projection, WorksOnSeveralGridsAtOnce) {
  expect_planted_projection({{BlockKind::psd, 21}, {BlockKind::soc, 3}, {BlockKind::psd, 22}},
                            {1, 4}, false);
  expect_planted_projection(mixed_blocks(), {1, 2}, false);
}

TEST(Projection, TurnsAPointThatIsNotFiniteIntoNaN) {
  const PointLayout layout(MPI_COMM_WORLD, {{BlockKind::psd, 9}}, {1, 2});
  PhaseClock phases;
  const Context context{Settings(), phases};
  Vector w(layout.local_length(), 1);
  if (layout.comm().is_root()) w[0] = infinity;
  Vector x(w.size());
  ConeProjector(layout, context).project(w, x);
  EXPECT_TRUE(std::isnan(norm(layout.comm(), x)));
}

TEST(PointLayout, SpreadsALargeBlockOverAllRanksAndKeepsItsEntries) {
  const std::vector<Block> blocks{{BlockKind::nonneg, 3}, {BlockKind::psd, 23}};
  const PointLayout layout(MPI_COMM_WORLD, blocks, {10, 3});
  EXPECT_LT(layout.local_length(), 1.4 * layout.packing().length() / layout.comm().size());
  layout.for_each([&](Index local, const Place& place) {
    EXPECT_EQ(layout.index(place), layout.partition().begin() + local);
  });
  const Vector packed = plant(blocks, 0, 1).solution.x;
  EXPECT_LT(distance(layout.comm(), layout.to_packed(layout.to_internal(packed)), packed), 1e-14);
}

}  // namespace
}  // namespace blocksdp::testing
