#include "parallel/placement.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <span>

namespace blocksdp {
namespace {

/// Shorter runs of scalars stay on one rank.
constexpr Index spread_length = 4096;

/// p ranks decompose a block about p^0.6 times as fast as one.
constexpr double speedup_exponent = 0.6;

struct Group {
  std::vector<Index> members;
  double cost = 0;
  int ranks = 1;

  [[nodiscard]] double time() const { return cost / std::pow(ranks, speedup_exponent); }
};

/// Deals blocks, largest first, to `count` groups, and then the ranks to the slowest groups.
std::vector<Group> form_groups(const std::vector<Block>& blocks, std::span<const Index> large,
                               int count, int ranks) {
  std::vector<Group> groups(count);
  for (const Index block : large) {
    Group& lightest = *std::ranges::min_element(groups, {}, &Group::cost);
    lightest.members.push_back(block);
    lightest.cost += projection_cost(blocks[block]);
  }
  for (int spare = count; spare < ranks; ++spare) {
    ++std::ranges::max_element(groups, {}, &Group::time)->ranks;
  }
  return groups;
}

std::vector<Group> quickest_groups(const std::vector<Block>& blocks, std::span<const Index> large,
                                   int ranks) {
  const auto finish = [](const std::vector<Group>& groups) {
    return std::ranges::max_element(groups, {}, &Group::time)->time();
  };
  std::vector<Group> best;
  for (auto count = static_cast<int>(std::min<Index>(std::ssize(large), ranks)); count > 0;
       count = count * 3 / 4) {
    std::vector<Group> groups = form_groups(blocks, large, count, ranks);
    if (best.empty() || finish(groups) < finish(best)) best = std::move(groups);
  }
  return best;
}

/// A nearly square grid on which every rank holds a tile of the block.
Placement grid_for(int first_rank, int ranks, Index order, Index tile) {
  const Index tiles = (order + tile - 1) / tile;
  const Index rows = std::min(static_cast<Index>(std::sqrt(ranks)), tiles);
  return {first_rank, static_cast<int>(rows), static_cast<int>(std::min(ranks / rows, tiles))};
}

}  // namespace

double projection_cost(const Block& block) {
  const auto n = static_cast<double>(block.size);
  // The lower-order terms dominate LAPACK's time for small blocks.
  return block.kind == BlockKind::psd ? n * (n * n + 250 * n + 1000) : 50 * n;
}

std::vector<Placement> place_blocks(const std::vector<Block>& blocks, int ranks,
                                    const LayoutOptions& options) {
  std::vector<Placement> placements(blocks.size());
  if (ranks == 1) return placements;

  std::vector<Index> by_cost(blocks.size());
  std::iota(by_cost.begin(), by_cost.end(), 0);
  std::ranges::stable_sort(by_cost, {}, [&](Index k) { return -projection_cost(blocks[k]); });
  const auto small = std::stable_partition(by_cost.begin(), by_cost.end(), [&](Index k) {
    return blocks[k].kind == BlockKind::psd && blocks[k].size >= options.distributed_order;
  });

  std::vector<double> loads(ranks);
  int first_rank = 0;
  for (const Group& group : quickest_groups(blocks, {by_cost.begin(), small}, ranks)) {
    const Placement grid =
        grid_for(first_rank, group.ranks, blocks[group.members.back()].size, options.tile);
    for (const Index block : group.members) placements[block] = grid;
    std::fill_n(loads.begin() + first_rank, grid.ranks(), group.time());
    first_rank += group.ranks;
  }

  using Load = std::pair<double, int>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> lightest;
  for (int rank = 0; rank < ranks; ++rank) lightest.emplace(loads[rank], rank);
  for (const Index k : std::span(small, by_cost.end())) {
    const bool is_scalars =
        blocks[k].kind == BlockKind::free || blocks[k].kind == BlockKind::nonneg;
    if (is_scalars && blocks[k].size >= spread_length) {
      placements[k] = {.grid_columns = ranks};
      continue;
    }
    const auto [load, rank] = lightest.top();
    lightest.pop();
    lightest.emplace(load + projection_cost(blocks[k]), rank);
    placements[k] = {.first_rank = rank};
  }
  return placements;
}

}  // namespace blocksdp
