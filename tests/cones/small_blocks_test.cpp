#include <gtest/gtest.h>

#include <cmath>

#include "cones/cone_projector.hpp"
#include "parallel/random.hpp"

namespace blocksdp::testing {
namespace {

/// Random, zero, diagonal with repeated eigenvalues, of rank one, graded, huge and tiny in turn.
double awkward_entry(const Place& place, Index position) {
  const double random = Random(3, position).normal();
  const auto i = static_cast<double>(place.i);
  const auto j = static_cast<double>(place.j);
  switch (place.block % 7) {
    case 0:
      return random;
    case 1:
      return 0;
    case 2:
      return place.i == place.j ? std::fmod(i, 3) - 1 : 0;
    case 3:
      return std::cos(i) * std::cos(j);
    case 4:
      return random * std::pow(0.05, i + j);
    default:
      return random * (place.block % 7 == 5 ? 1e100 : 1e-100);
  }
}

TEST(SmallBlocks, AreProjectedInBatchesAsOneByOne) {
  std::vector<Block> blocks;
  for (const Index order : {3, 4, 9, 22}) {
    for (Index k = 0; k < 15; ++k) blocks.push_back({BlockKind::psd, order + k % 2});
  }
  const PointLayout layout(MPI_COMM_WORLD, blocks, {100, 8});
  Vector w(layout.local_length());
  layout.for_each([&](Index k, const Place& place) {
    w[k] = internal_factor(place) * awkward_entry(place, layout.packing().position(place));
  });

  PhaseClock phases;
  const Context automatic{Settings(), phases};
  const Context one_by_one{Settings().set("projection", "full"), phases};
  ConeProjector batches(layout, automatic);
  ConeProjector reference(layout, one_by_one);
  Vector x(w.size());
  Vector expected(w.size());
  batches.project(w, x);
  reference.project(w, expected);
  EXPECT_LT(batches.work(), reference.work() / 2);
  for (const Segment& segment : layout.segments()) {
    const double size = std::sqrt(local_dot(segment.of(w), segment.of(w)));
    EXPECT_LE(distance(MPI_COMM_SELF, segment.of(x), segment.of(expected)), 1e-13 * size)
        << "block " << segment.block;
  }
}

}  // namespace
}  // namespace blocksdp::testing
