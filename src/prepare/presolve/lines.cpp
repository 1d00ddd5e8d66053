#include "prepare/presolve/lines.hpp"

#include <numeric>

#include "problem/setting.hpp"

namespace blocksdp::presolve {
namespace {

std::vector<Index> first_lines(const std::vector<Block>& blocks) {
  std::vector<Index> firsts{0};
  for (const Block& block : blocks) firsts.push_back(firsts.back() + block.size);
  return firsts;
}

}  // namespace

Lines::Lines(const Communicator& comm, const std::vector<Block>& blocks)
    : comm_(comm),
      packing_(blocks),
      firsts_(first_lines(blocks)),
      own_(Partition::even(comm, count())) {}

Ghosts Lines::touched_by(std::initializer_list<std::span<const Index>> lists) const {
  const auto list = [&](auto name) {
    for (const std::span<const Index> positions : lists) {
      for (const Index position : positions) {
        const auto [block, i, j] = packing_.place(position);
        name(firsts_[block] + i);
        name(firsts_[block] + j);
      }
    }
  };
  return {comm_, count(), list};
}

void Lines::share_largest(Span by_line, BlockKind kind) const {
  if (std::ranges::count(blocks(), kind, &Block::kind) == 0) return;
  Vector largest(blocks().size(), -infinity);
  for_each_own([&](Index k, const Place& at) {
    largest[at.block] = std::max(largest[at.block], by_line[k]);
  });
  comm_.max_each(largest);
  for_each_own([&](Index k, const Place& at) {
    if (blocks()[at.block].kind == kind) by_line[k] = largest[at.block];
  });
}

std::vector<Index> Lines::lines_through(Index begin, Index end) const {
  if (begin == end) return {};
  const Place from = packing_.place(begin);
  const Place to = packing_.place(end - 1);
  const Index first =
      firsts_[from.block] + (blocks()[from.block].kind == BlockKind::psd ? 0 : from.i);
  std::vector<Index> lines(firsts_[to.block] + to.j + 1 - first);
  std::iota(lines.begin(), lines.end(), first);
  return lines;
}

}  // namespace blocksdp::presolve
