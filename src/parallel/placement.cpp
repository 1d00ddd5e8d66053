#include "parallel/placement.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <queue>

namespace blocksdp {
namespace {

/// Shorter runs of scalars stay on one rank.
constexpr Index spread_length = 4096;

/// A block of the least order that is spread gets at most so many ranks, and a larger one as many
/// more as it has entries. Beyond that, messages cost more than the ranks save.
constexpr double ranks_at_least_order = 16;
/// A higher threshold keeps more blocks whole, but takes no ranks from those that are spread.
constexpr Index usual_least_order = 800;

/// A triangle is dealt evenly only if each rank has about so many tiles along a side.
constexpr Index tiles_along_side = 12;
constexpr Index smallest_tile = 16;

/// A block is slight if a rank's even share of the cost holds so many like it.
constexpr double slight_blocks_per_rank = 32;

struct Group {
  std::vector<Index> members;  ///< The largest first.
  double cost = 0;
  double most_ranks = 0;
  int ranks = 1;

  [[nodiscard]] double time() const { return cost / speed_of_ranks(ranks); }
  [[nodiscard]] double need() const { return ranks + 1 <= most_ranks ? time() : 0; }
};

/// Deals blocks, largest first, to `count` groups, and then the ranks to the slowest groups.
std::vector<Group> form_groups(const std::vector<Block>& blocks, std::span<const Index> large,
                               int count, int ranks, const LayoutOptions& options) {
  std::vector<Group> groups(count);
  for (const Index block : large) {
    Group& lightest = *std::ranges::min_element(groups, {}, &Group::cost);
    lightest.members.push_back(block);
    lightest.cost += projection_cost(blocks[block]);
    const double excess =
        static_cast<double>(blocks[block].size) /
        static_cast<double>(std::clamp(options.distributed_order, Index{1}, usual_least_order));
    lightest.most_ranks = std::max(lightest.most_ranks, ranks_at_least_order * excess * excess);
  }
  for (int spare = count; spare < ranks; ++spare) {
    Group& neediest = *std::ranges::max_element(groups, {}, &Group::need);
    if (neediest.need() > 0) ++neediest.ranks;
  }
  return groups;
}

std::vector<Group> quickest_groups(const std::vector<Block>& blocks, std::span<const Index> large,
                                   int ranks, const LayoutOptions& options) {
  const auto finish = [](const std::vector<Group>& groups) {
    return std::ranges::max_element(groups, {}, &Group::time)->time();
  };
  std::vector<Group> best;
  for (auto count = static_cast<int>(std::min<Index>(std::ssize(large), ranks)); count > 0;
       count = count * 3 / 4) {
    std::vector<Group> groups = form_groups(blocks, large, count, ranks, options);
    if (best.empty() || finish(groups) < finish(best)) best = std::move(groups);
  }
  return best;
}

/// A nearly square grid on which every rank holds a tile of the block.
Placement grid_for(int first_rank, int ranks, Index order, Index largest_tile) {
  const auto side = static_cast<Index>(std::sqrt(ranks));
  const Index tile =
      std::min(largest_tile, std::max(smallest_tile, order / (tiles_along_side * side)));
  const Index tiles = (order + tile - 1) / tile;
  const Index rows = std::min(side, tiles);
  return {first_rank, static_cast<int>(rows), static_cast<int>(std::min(ranks / rows, tiles)),
          tile};
}

/// Places the blocks that matter one by one, and then lets the slight ones level the loads. Those
/// go in order, which keeps neighbours, and mostly their rows too, on one rank.
class Dealer {
 public:
  Dealer(const std::vector<Block>& blocks, int ranks, const LayoutOptions& options)
      : blocks_(blocks), options_(options), loads_(ranks) {}

  std::vector<PlacedBlocks> deal() && {
    double whole_cost = 0;
    for (const Block& block : blocks_) {
      if (!is_large(block) && !is_spread(block)) whole_cost += projection_cost(block);
    }
    std::vector<Index> large;
    std::vector<Index> middling;
    for (Index k = 0; k < std::ssize(blocks_); ++k) {
      if (is_large(blocks_[k])) {
        large.push_back(k);
      } else if (is_spread(blocks_[k])) {
        placed_[k] = {.grid_columns = ranks()};
      } else if (cost(k) * slight_blocks_per_rank * ranks() > whole_cost) {
        middling.push_back(k);
      } else {
        slight_cost_ += cost(k);
      }
    }
    place_on_grids(dearest_first(std::move(large)));
    place_on_lightest(dearest_first(std::move(middling)));
    return list_with_slight_blocks();
  }

 private:
  [[nodiscard]] int ranks() const { return static_cast<int>(loads_.size()); }
  [[nodiscard]] double cost(Index block) const { return projection_cost(blocks_[block]); }
  [[nodiscard]] bool is_large(const Block& block) const {
    return block.kind == BlockKind::psd && block.size >= options_.distributed_order;
  }
  static bool is_spread(const Block& block) {
    return (block.kind == BlockKind::free || block.kind == BlockKind::nonneg) &&
           block.size >= spread_length;
  }

  [[nodiscard]] std::vector<Index> dearest_first(std::vector<Index> numbers) const {
    std::ranges::stable_sort(numbers, {}, [&](Index k) { return -cost(k); });
    return numbers;
  }

  void place_on_grids(const std::vector<Index>& large) {
    int first_rank = 0;
    for (const Group& group : quickest_groups(blocks_, large, ranks(), options_)) {
      const Placement grid =
          grid_for(first_rank, group.ranks, blocks_[group.members.back()].size, options_.tile);
      for (const Index block : group.members) placed_[block] = grid;
      std::fill_n(loads_.begin() + first_rank, grid.ranks(), group.time());
      first_rank += group.ranks;
    }
  }

  void place_on_lightest(const std::vector<Index>& middling) {
    using Load = std::pair<double, int>;
    std::priority_queue<Load, std::vector<Load>, std::greater<>> lightest;
    for (int rank = 0; rank < ranks(); ++rank) lightest.emplace(loads_[rank], rank);
    for (const Index k : middling) {
      const int rank = lightest.top().second;
      lightest.pop();
      lightest.emplace(loads_[rank] += cost(k), rank);
      placed_[k] = {.first_rank = rank};
    }
  }

  /// The load to which the slight blocks can raise every rank that has less.
  [[nodiscard]] double level() const {
    std::vector<double> rising = loads_;
    std::ranges::sort(rising);
    double sum = slight_cost_ + rising[0];
    int count = 1;
    while (count < ranks() && rising[count] * count < sum) sum += rising[count++];
    return sum / count;
  }

  [[nodiscard]] std::vector<PlacedBlocks> list_with_slight_blocks() const {
    const double full = level();
    int rank = -1;
    double room = 0;
    std::vector<PlacedBlocks> list;
    auto next_placed = placed_.begin();
    for (Index k = 0; k < std::ssize(blocks_); ++k) {
      Placement at;
      if (next_placed != placed_.end() && next_placed->first == k) {
        at = next_placed++->second;
      } else {
        while (rank + 1 < ranks() && (rank < 0 || room < cost(k) / 2)) {
          room += std::max(0.0, full - loads_[++rank]);
        }
        room -= cost(k);
        at.first_rank = rank;
      }
      const bool joins = !list.empty() && at.ranks() == 1 && list.back().placement.ranks() == 1 &&
                         list.back().placement.first_rank == at.first_rank;
      if (!joins) list.push_back({k, k, at});
      ++list.back().end;
    }
    return list;
  }

  const std::vector<Block>& blocks_;
  LayoutOptions options_;
  std::vector<double> loads_;
  std::map<Index, Placement> placed_;
  double slight_cost_ = 0;
};

}  // namespace

double speed_of_ranks(int ranks) { return std::pow(ranks, 0.6); }

double projection_cost(const Block& block) {
  const auto n = static_cast<double>(block.size);
  // The lower-order terms dominate LAPACK's time for small blocks.
  return block.kind == BlockKind::psd ? n * (n * n + 250 * n + 1000) : 50 * n;
}

std::vector<PlacedBlocks> place_blocks(const std::vector<Block>& blocks, int ranks,
                                       const LayoutOptions& options) {
  if (ranks == 1) return {{0, std::ssize(blocks), {}}};
  return Dealer(blocks, ranks, options).deal();
}

}  // namespace blocksdp
