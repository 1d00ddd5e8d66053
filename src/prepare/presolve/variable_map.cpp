#include "prepare/presolve/variable_map.hpp"

#include "parallel/pieces.hpp"
#include "problem/factor/regrouping.hpp"
#include "problem/rows.hpp"

namespace blocksdp::presolve {

std::vector<Index> present_homes(const Lines& lines) {
  std::vector<Index> homes;
  homes.reserve(lines.count());
  for (const Block& block : lines.blocks()) {
    const Index among_scalars = block.kind == BlockKind::free ? among_free : among_nonneg;
    homes.insert(homes.end(), block.size, holds_scalars(block) ? among_scalars : std::ssize(homes));
  }
  return homes;
}

VariableMap::VariableMap(const Communicator& comm, Lines lines, const std::vector<Index>& homes)
    : comm_(comm), old_(std::move(lines)), new_({}), destinations_(homes.size(), {nowhere}) {
  std::vector<Block> blocks;
  const auto append = [&](Index line, Index block) {
    const Index i = blocks[block].size++;
    destinations_[line] = {block, i, i};
  };
  for (Index line = 0; line < old_.count(); ++line) {
    if (homes[line] == line) {
      blocks.push_back({old_.blocks()[old_.place(line).block].kind, 0});
      append(line, std::ssize(blocks) - 1);
    } else if (homes[line] >= 0) {
      append(line, destinations_[homes[line]].block);
    }
  }
  for (const Index home : {among_nonneg, among_free}) {
    blocks.push_back({home == among_free ? BlockKind::free : BlockKind::nonneg, 0});
    for (Index line = 0; line < old_.count(); ++line) {
      if (homes[line] == home) append(line, std::ssize(blocks) - 1);
    }
    if (blocks.back().size == 0) blocks.pop_back();
  }

  new_ = Lines(blocks);
  origins_.resize(new_.count());
  for (Index line = 0; line < old_.count(); ++line) {
    const Place& to = destinations_[line];
    if (to.block != nowhere) origins_[new_.first(to.block) + to.i] = old_.place(line);
  }
}

Index VariableMap::new_position(Index position) const {
  const Place from = old_.packing().place(position);
  const Place& row = destinations_[old_.first(from.block) + from.i];
  const Place& column = destinations_[old_.first(from.block) + from.j];
  if (row.block == nowhere || row.block != column.block) return nowhere;
  return new_.packing().position({row.block, row.i, column.i});
}

void VariableMap::apply(Problem& problem) const {
  problem.blocks = new_.blocks();
  problem.c = reduce(problem.c);
  SparseRows& a = problem.a;
  for (Index k = 0; k < a.nonzeros(); ++k) {
    a.positions[k] = new_position(a.positions[k]);
    if (a.positions[k] == nowhere) a.values[k] = 0;
  }
  tidy(a);
}

std::vector<double> VariableMap::restore(const std::vector<double>& piece) const {
  const Partition held = Partition::of_pieces(comm_, std::ssize(piece));
  std::vector<double> restored(Partition::even(comm_, old_.packing().length()).length());
  accumulate(comm_, restored, old_positions(held.begin(), held.end()), piece);
  return restored;
}

void VariableMap::restore(Solution& solution) const {
  if (solution.factor) {
    return regroup_factor(comm_, new_.blocks(), old_.blocks(), solution, [&](const Place& line) {
      return destinations_[old_.first(line.block) + line.i];
    });
  }
  solution.x = restore(solution.x);
  solution.z = restore(solution.z);
}

void VariableMap::reduce(Solution& solution) const {
  if (solution.factor) {
    return regroup_factor(comm_, old_.blocks(), new_.blocks(), solution, [&](const Place& line) {
      return origins_[new_.first(line.block) + line.i];
    });
  }
  const Partition held = Partition::even(comm_, new_.packing().length());
  const std::vector<Index> positions = old_positions(held.begin(), held.end());
  solution.x = fetch(comm_, solution.x, positions);
  solution.z = fetch(comm_, solution.z, positions);
}

std::vector<Index> VariableMap::old_positions(Index begin, Index end) const {
  std::vector<Index> positions;
  positions.reserve(end - begin);
  new_.packing().for_each(begin, end, [&](Index /*position*/, const Place& place) {
    const Place& row = origins_[new_.first(place.block) + place.i];
    const Place& column = origins_[new_.first(place.block) + place.j];
    positions.push_back(old_.packing().position({row.block, row.i, column.i}));
  });
  return positions;
}

SparseVector VariableMap::reduce(const SparseVector& share) const {
  SparseVector moved;
  for (Index k = 0; k < share.nonzeros(); ++k) {
    const Index position = new_position(share.positions[k]);
    if (position != nowhere) moved.add(position, share.values[k]);
  }
  tidy(comm_, moved, new_.packing().length());
  return moved;
}

}  // namespace blocksdp::presolve
