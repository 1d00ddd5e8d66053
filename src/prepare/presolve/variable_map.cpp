#include "prepare/presolve/variable_map.hpp"

#include "parallel/pieces.hpp"
#include "problem/factor/regrouping.hpp"
#include "problem/rows.hpp"

namespace blocksdp::presolve {
namespace {

/// For each count, its sum over the ranks below this one.
std::vector<Index> sums_before(const Communicator& comm, const std::vector<Index>& counts) {
  std::vector<Index> sums(counts.size());
  check_mpi(MPI_Exscan(counts.data(), sums.data(), static_cast<int>(counts.size()), MPI_INT64_T,
                       MPI_SUM, comm.handle()));
  if (comm.is_root()) std::ranges::fill(sums, 0);
  return sums;
}

/// The first lines of all the new cones, in order.
std::vector<Index> cone_homes(const Lines& lines, const std::vector<Index>& homes) {
  std::vector<Index> own;
  for (Index k = 0; k < std::ssize(homes); ++k) {
    if (homes[k] == lines.own().begin() + k) own.push_back(homes[k]);
  }
  return lines.comm().concatenate(own);
}

std::vector<Index> inverse_of(const std::vector<Index>& destinations, const Lines& from,
                              const Lines& to) {
  struct Move {
    Index from;
    Index to;
  };
  std::vector<Move> moves;
  for (Index k = 0; k < std::ssize(destinations); ++k) {
    if (destinations[k] != nowhere) moves.push_back({from.own().begin() + k, destinations[k]});
  }
  std::vector<Index> origins(to.own().length());
  for (const Move& move :
       route(from.comm(), std::move(moves), [&](const Move& m) { return to.own().owner(m.to); })) {
    origins[move.to - to.own().begin()] = move.from;
  }
  return origins;
}

/// `nowhere` unless both lines are of one block.
Index position_between(const Lines& lines, Index row, Index column) {
  if (row == nowhere || column == nowhere) return nowhere;
  const Place place = lines.place(row);
  const Index j = column - lines.first(place.block);
  const Block& block = lines.blocks()[place.block];
  if (row != column && (block.kind != BlockKind::psd || j < 0 || j >= block.size)) return nowhere;
  return lines.packing().position({place.block, place.i, j});
}

/// A collective map from lines to the lines that `links`, by line, takes them to.
auto follow(const Lines& from, const std::vector<Index>& links, const Lines& to) {
  return [&](std::vector<Place> places) {
    std::vector<Index> lines(places.size());
    std::ranges::transform(places, lines.begin(),
                           [&](const Place& at) { return from.first(at.block) + at.i; });
    std::ranges::transform(fetch(from.comm(), links, lines), places.begin(), [&](Index line) {
      return line == nowhere ? Place{nowhere} : to.place(line);
    });
    return places;
  };
}

}  // namespace

std::vector<Index> present_homes(const Lines& lines) {
  std::vector<Index> homes(lines.own().length());
  lines.for_each_own([&](Index k, const Place& place) {
    const Block& block = lines.blocks()[place.block];
    const Index among_scalars = block.kind == BlockKind::free ? among_free : among_nonneg;
    homes[k] = holds_scalars(block) ? among_scalars : lines.first(place.block);
  });
  return homes;
}

void rehouse(const Lines& lines, const std::vector<Index>& named, Index home,
             std::vector<Index>& homes) {
  const Vector is_named = marks_at(lines.comm(), lines.own().length(), named);
  for (std::size_t k = 0; k < homes.size(); ++k) {
    if (is_named[k] != 0) homes[k] = home;
  }
}

VariableMap::VariableMap(Lines lines, const std::vector<Index>& homes)
    : comm_(lines.comm()),
      old_(std::move(lines)),
      new_(comm_, {}),
      destinations_(homes.size(), nowhere) {
  const std::vector<Index> cones = cone_homes(old_, homes);
  const auto block_of = [&](Index home) -> Index {
    if (home < 0) return std::ssize(cones) + (home == among_free ? 1 : 0);
    return std::ranges::lower_bound(cones, home) - cones.begin();
  };
  std::vector<Index> sizes(cones.size() + 2);
  for (const Index home : homes) {
    if (home != nowhere) ++sizes[block_of(home)];
  }
  std::vector<Index> next = sums_before(comm_, sizes);
  comm_.sum_each(sizes);

  std::vector<Block> blocks;
  for (Index block = 0, first = 0; block < std::ssize(sizes); first += sizes[block++]) {
    next[block] += first;
    const BlockKind kind = block < std::ssize(cones)
                               ? old_.blocks()[old_.place(cones[block]).block].kind
                           : block == block_of(among_free) ? BlockKind::free
                                                           : BlockKind::nonneg;
    if (sizes[block] > 0) blocks.push_back({kind, sizes[block]});
  }
  new_ = Lines(comm_, blocks);
  for (std::size_t k = 0; k < homes.size(); ++k) {
    if (homes[k] != nowhere) destinations_[k] = next[block_of(homes[k])]++;
  }
  origins_ = inverse_of(destinations_, old_, new_);
}

std::vector<Index> VariableMap::new_positions(std::span<const Index> positions) const {
  const Ghosts touched = old_.touched_by({positions});
  const std::vector<Index> destinations = touched.from(destinations_);
  std::vector<Index> moved(positions.size());
  std::ranges::transform(positions, moved.begin(), [&](Index position) {
    const auto [row, column] = old_.slots(touched, old_.packing().place(position));
    return position_between(new_, destinations[row], destinations[column]);
  });
  return moved;
}

void VariableMap::apply(Problem& problem) const {
  problem.blocks = new_.blocks();
  problem.c = reduce(problem.c);
  SparseRows& a = problem.a;
  a.positions = new_positions(a.positions);
  for (Index k = 0; k < a.nonzeros(); ++k) {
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
    return regroup_factor(comm_, new_.blocks(), old_.blocks(), solution,
                          follow(old_, destinations_, new_));
  }
  solution.x = restore(solution.x);
  solution.z = restore(solution.z);
}

void VariableMap::reduce(Solution& solution) const {
  if (solution.factor) {
    return regroup_factor(comm_, old_.blocks(), new_.blocks(), solution,
                          follow(new_, origins_, old_));
  }
  const Partition held = Partition::even(comm_, new_.packing().length());
  const std::vector<Index> positions = old_positions(held.begin(), held.end());
  solution.x = fetch(comm_, solution.x, positions);
  solution.z = fetch(comm_, solution.z, positions);
}

std::vector<Index> VariableMap::old_positions(Index begin, Index end) const {
  std::vector<Index> positions;
  positions.reserve(end - begin);
  new_.for_each_entry(begin, end, origins_, [&](Index /*position*/, Index row, Index column) {
    positions.push_back(position_between(old_, row, column));
  });
  return positions;
}

SparseVector VariableMap::reduce(const SparseVector& share) const {
  const std::vector<Index> positions = new_positions(share.positions);
  SparseVector moved;
  for (Index k = 0; k < share.nonzeros(); ++k) {
    if (positions[k] != nowhere) moved.add(positions[k], share.values[k]);
  }
  tidy(comm_, moved, new_.packing().length());
  return moved;
}

}  // namespace blocksdp::presolve
