#include <fmt/format.h>

#include <numeric>

#include "prepare/presolve/step.hpp"
#include "prepare/presolve/variable_map.hpp"

namespace blocksdp::presolve {
namespace {

/// Where no data couples two sets of lines, X and Z may be taken block diagonal.
class SeparableBlocks final : public Step {
 public:
  explicit SeparableBlocks(VariableMap variables) : variables_(std::move(variables)) {}

  [[nodiscard]] std::string summary() const override {
    const std::vector<Block>& blocks = variables_.new_blocks();
    Index scalars = 0;
    for (const Block& block : blocks) scalars += holds_scalars(block) ? block.size : 0;
    return fmt::format("blocks regrouped by sparsity; cones: {}, scalars: {}",
                       std::ranges::count_if(blocks, std::not_fn(holds_scalars)), scalars);
  }

  void apply(Problem& problem) const override { variables_.apply(problem); }
  void restore(Solution& solution, Meaning /*meaning*/) const override {
    variables_.restore(solution);
  }
  void reduce(Solution& solution) const override { variables_.reduce(solution); }

 private:
  VariableMap variables_;
};

/// Disjoint sets of lines, each named by its first.
class LineSets {
 public:
  explicit LineSets(Index count) : parents_(count) {
    std::iota(parents_.begin(), parents_.end(), Index{0});
  }

  Index find(Index line) {
    while (parents_[line] != line) line = parents_[line] = parents_[parents_[line]];
    return line;
  }

  /// Whether they were apart.
  bool join(Index one, Index other) {
    one = find(one);
    other = find(other);
    parents_[std::max(one, other)] = std::min(one, other);
    return one != other;
  }

  /// Collective: joins what any rank has joined, and returns each line's set.
  std::vector<Index> agree(const Communicator& comm) {
    std::vector<Index> negated(parents_.size());
    for (bool changed = true; changed; changed = comm.any(changed)) {
      for (Index line = 0; line < std::ssize(negated); ++line) negated[line] = -find(line);
      comm.max_each(negated);
      changed = false;
      for (Index line = 0; line < std::ssize(negated); ++line) {
        changed = join(line, -negated[line]) || changed;
      }
    }
    for (Index line = 0; line < std::ssize(parents_); ++line) parents_[line] = find(line);
    return parents_;
  }

 private:
  std::vector<Index> parents_;
};

/// For each block, how many lines the PSD blocks before it have; and then how many they all have.
std::vector<Index> matrix_lines_before(const std::vector<Block>& blocks) {
  std::vector<Index> firsts{0};
  for (const auto [kind, size] : blocks)
    firsts.push_back(firsts.back() + (kind == BlockKind::psd ? size : 0));
  return firsts;
}

/// The connected components of the pattern of all the data together, over the PSD blocks' lines.
std::vector<Index> components_of(const Problem& problem, const Packing& packing,
                                 const std::vector<Index>& firsts) {
  // Counting down to a connected pattern spares most problems nearly all of the pass.
  Index joins_left = 0;
  for (const Block& block : problem.blocks) {
    if (block.kind == BlockKind::psd && block.size > 0) joins_left += block.size - 1;
  }
  LineSets sets(firsts.back());
  for (const std::vector<Index>* positions : {&problem.c.positions, &problem.a.positions}) {
    for (std::size_t k = 0; k < positions->size() && joins_left > 0; ++k) {
      const auto [block, i, j] = packing.place((*positions)[k]);
      if (i != j && sets.join(firsts[block] + i, firsts[block] + j)) --joins_left;
    }
  }
  return sets.agree(problem.comm);
}

}  // namespace

Finding find_separable_blocks(const Problem& problem, const Context& /*context*/) {
  Lines lines(problem.comm, problem.blocks);
  const std::vector<Index> firsts = matrix_lines_before(problem.blocks);
  const std::vector<Index> components = components_of(problem, lines.packing(), firsts);
  std::vector<bool> has_company(components.size());
  for (Index line = 0; line < std::ssize(components); ++line) {
    if (components[line] != line) has_company[components[line]] = true;
  }

  const std::vector<Index> present = present_homes(lines);
  std::vector<Index> homes = present;
  lines.for_each_own([&](Index k, const Place& place) {
    const auto [kind, size] = problem.blocks[place.block];
    if (kind == BlockKind::soc && size == 1) homes[k] = among_nonneg;
    if (kind != BlockKind::psd) return;
    const Index set = components[firsts[place.block] + place.i];
    homes[k] =
        has_company[set] ? lines.first(place.block) + set - firsts[place.block] : among_nonneg;
  });

  const bool has_empty_block = std::ranges::count(problem.blocks, 0, &Block::size) > 0;
  if (lines.comm().all(homes == present) && !has_empty_block) return {};
  return {std::make_unique<SeparableBlocks>(VariableMap(std::move(lines), homes))};
}

}  // namespace blocksdp::presolve
