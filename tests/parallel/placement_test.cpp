#include "parallel/placement.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "parallel/point_layout.hpp"
#include "parallel/random.hpp"

namespace blocksdp::testing {
namespace {

constexpr LayoutOptions usual_layout{800, 48};

/// Mostly tiny blocks of every kind, some of them empty, and a few that outweigh those.
std::vector<Block> assorted_blocks(Index count) {
  std::vector<Block> blocks;
  Random random(4);
  for (Index k = 0; k < count; ++k) {
    blocks.push_back({static_cast<BlockKind>(random.below(4)), random.below(6)});
    if (k % (count / 5) == 1) blocks.back() = {BlockKind::psd, 30 + random.below(40)};
  }
  return blocks;
}

/// The fullest rank's sum of `size(block)` over the mean.
template <class Size>
double imbalance(const std::vector<Block>& blocks, int ranks, Size size) {
  std::vector<double> loads(ranks);
  for_each_placed(blocks, usual_layout, loads, [&](Block block, std::span<double> holders) {
    for (double& load : holders) load += size(block) / static_cast<double>(holders.size());
  });
  return std::ranges::max(loads) * ranks / std::reduce(loads.begin(), loads.end());
}

TEST(Placement, ListsManyBlocksInFewRunsAndLevelsTheRanks) {
  const std::vector<Block> blocks = assorted_blocks(200'000);
  for (const int ranks : {2, 16, 100}) {
    const std::vector<PlacedBlocks> runs = place_blocks(blocks, ranks, usual_layout);
    EXPECT_LE(std::ssize(runs), ranks + 2 * 5);
    Index next = 0;
    for (const PlacedBlocks& run : runs) EXPECT_EQ(run.first, std::exchange(next, run.end));
    EXPECT_EQ(next, std::ssize(blocks));
    EXPECT_LT(imbalance(blocks, ranks, projection_cost), 1.03);
  }
}

TEST(Placement, GivesABlockNoMoreRanksThanItCanUse) {
  const auto grid_for = [](Index order) {
    return place_blocks({{BlockKind::psd, order}}, 1024, usual_layout).at(0).placement;
  };
  EXPECT_EQ(grid_for(799).ranks(), 1);
  EXPECT_EQ(grid_for(800).ranks(), 16);
  EXPECT_EQ(grid_for(1600).ranks(), 64);
  EXPECT_EQ(grid_for(1600).tile, 16);
  EXPECT_EQ(grid_for(30'000).ranks(), 1024);
  EXPECT_EQ(grid_for(30'000).tile, 48);
  EXPECT_EQ(place_blocks({{BlockKind::psd, 30'000}}, 1024, {20'000, 48}).at(0).placement.ranks(),
            1024);
}

TEST(PointLayout, NumbersEachEntryOfManyBlocksOnce) {
  std::vector<Block> blocks = assorted_blocks(3000);
  blocks.insert(blocks.begin() + 1000, {{BlockKind::nonneg, 5000}, {BlockKind::psd, 90}});
  const PointLayout layout(MPI_COMM_WORLD, blocks, {80, 8});
  Index visited = 0;
  layout.for_each([&](Index local, const Place& place) {
    EXPECT_EQ(local, visited++);
    EXPECT_EQ(layout.index(place), layout.partition().begin() + local);
  });
  EXPECT_EQ(visited, layout.local_length());
  EXPECT_EQ(layout.partition().total(), layout.packing().length());
}

TEST(Packing, SharesItsTablesOnlyWithPackingsOfEqualBlocks) {
  const Packing first({{BlockKind::psd, 4}, {BlockKind::free, 2}});
  EXPECT_EQ(&Packing({{BlockKind::psd, 4}, {BlockKind::free, 2}}).blocks(), &first.blocks());
  EXPECT_EQ(Packing({{BlockKind::psd, 4}, {BlockKind::psd, 2}}).length(), 13);
  EXPECT_EQ(first.length(), 12);
}

}  // namespace
}  // namespace blocksdp::testing
