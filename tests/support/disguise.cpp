#include "support/disguise.hpp"

#include <cmath>
#include <numeric>

#include "parallel/communicator.hpp"
#include "problem/rows.hpp"

namespace blocksdp::testing {
namespace {

std::vector<Index> range_from(Index first, Index count) {
  std::vector<Index> range(count);
  std::iota(range.begin(), range.end(), first);
  return range;
}

template <class T>
void reorder(std::vector<T>& items, const std::vector<Index>& places) {
  const std::vector<T> old = items;
  for (std::size_t k = 0; k < old.size(); ++k) items[places[k]] = old[k];
}

}  // namespace

Disguise::Disguise(const std::vector<Block>& start_blocks, Index start_rows, std::uint64_t seed)
    : blocks(start_blocks), random_(seed, 1) {
  const auto [problem, solution, objective] = plant(blocks, start_rows, seed, MPI_COMM_SELF);
  b = problem.b;
  x = solution.x;
  y = solution.y;
  z = solution.z;
  c.resize(x.size());
  for (Index k = 0; k < problem.c.nonzeros(); ++k) c[problem.c.positions[k]] = problem.c.values[k];
  rows.resize(start_rows);
  for (Index row = 0; row < start_rows; ++row) {
    for (Index k = problem.a.starts[row]; k < problem.a.starts[row + 1]; ++k) {
      rows[row][problem.a.positions[k]] = problem.a.values[k];
    }
  }
}

Planted Disguise::planted(MPI_Comm comm) const {
  const double sign = sense == Sense::maximise ? -1 : 1;
  Planted result{
      .problem = {.comm = comm, .blocks = blocks, .sense = sense},
      .solution = {.x = piece_of(x, comm), .y = piece_of(y, comm), .z = piece_of(z, comm)},
      .objective = sign * std::inner_product(b.begin(), b.end(), y.begin(), 0.0)};
  Problem& problem = result.problem;
  if (Communicator(comm).is_root()) {
    for (const Row& row : rows) {
      for (const auto& [position, value] : row) problem.a.add(position, value);
      problem.a.end_row();
    }
    problem.b = b;
    problem.c = {range_from(0, std::ssize(c)), c};
  }
  tidy_and_balance(problem);
  return result;
}

Index Disguise::add_block(const Block& block) {
  const Index start = std::ssize(x);
  blocks.push_back(block);
  for (std::vector<double>* point : {&c, &x, &z}) point->resize(start + packed_length(block));
  return start;
}

void Disguise::add_row(const Row& row, double right_side, double multiplier) {
  rows.push_back(row);
  b.push_back(right_side);
  y.push_back(multiplier);
}

void Disguise::scale_objective(double factor) {
  for (std::vector<double>* values : {&c, &y, &z}) {
    for (double& value : *values) value *= factor;
  }
}

void Disguise::scale_right_side(double factor) {
  for (std::vector<double>* values : {&b, &x}) {
    for (double& value : *values) value *= factor;
  }
}

void Disguise::scale_row(Index row, double factor) {
  for (auto& [position, value] : rows[row]) value *= factor;
  b[row] *= factor;
  y[row] /= factor;
}

void Disguise::repeat_row(Index row, double factor) {
  const double part = random_.normal();
  y[row] -= part;
  add_row(rows[row], b[row], part);
  scale_row(std::ssize(rows) - 1, factor);
}

void Disguise::shuffle_rows() {
  const std::vector<Index> places = shuffled(std::ssize(rows));
  reorder(rows, places);
  reorder(b, places);
  reorder(y, places);
}

void Disguise::shuffle_blocks() {
  const std::vector<Index> places = shuffled(std::ssize(blocks));
  std::vector<Block> new_blocks = blocks;
  reorder(new_blocks, places);
  std::vector<std::vector<Index>> lines;
  for (const Block& block : blocks) lines.push_back(range_from(0, block.size));
  move_lines(new_blocks, places, lines);
}

void Disguise::flip_sense() {
  sense = Sense::maximise;
  for (double& value : c) value = -value;
}

void Disguise::fuse_blocks() {
  const auto is_fused = [](const Block& block) {
    return block.kind == BlockKind::psd || block.kind == BlockKind::nonneg;
  };
  std::vector<Block> new_blocks{{BlockKind::psd, 0}};
  for (const Block& block : blocks) new_blocks[0].size += is_fused(block) ? block.size : 0;
  const std::vector<Index> places = shuffled(new_blocks[0].size);

  std::vector<Index> homes;
  std::vector<std::vector<Index>> lines;
  auto next = places.begin();
  for (const Block& block : blocks) {
    homes.push_back(is_fused(block) ? 0 : std::ssize(new_blocks));
    if (is_fused(block)) {
      lines.emplace_back(next, next + block.size);
      next += block.size;
    } else {
      lines.push_back(range_from(0, block.size));
      new_blocks.push_back(block);
    }
  }
  move_lines(new_blocks, homes, lines);
}

void Disguise::split_free_variables() {
  const Packing packing(blocks);
  packing.for_each(0, packing.length(), [&](Index position, const Place& place) {
    if (packing.blocks()[place.block].kind != BlockKind::free) return;
    blocks[place.block].kind = BlockKind::nonneg;
    const Index partner = add_block({BlockKind::nonneg, 1});
    const double ratio = -std::abs(random_factor());
    for (Row& row : rows) {
      if (row.contains(position)) row[partner] = ratio * row[position];
    }
    c[partner] = ratio * c[position];
    const double value = x[position];
    x[position] = std::abs(value) + 1;
    x[partner] = (value - x[position]) / ratio;
  });
}

void Disguise::split_row(Index row) {
  // Row ≤ b takes a negative multiplier, and row ≥ b a positive one.
  const Index slack = add_block({BlockKind::nonneg, 2});
  const double multiplier = y[row];
  y[row] = -std::abs(multiplier) - 1;
  add_row(rows[row], b[row], multiplier - y[row]);
  rows[row][slack] = 1;
  rows.back()[slack + 1] = -2;
  z[slack] = -y[row];
  z[slack + 1] = 2 * y.back();
  scale_row(row, random_factor());
  scale_row(std::ssize(rows) - 1, random_factor());
}

void Disguise::add_idle_block(const Block& block) {
  const Index start = add_block(block);
  const std::vector<double> cost = plant({block}, 0, random_.bits(), MPI_COMM_SELF).solution.z;
  std::ranges::copy(cost, c.begin() + start);
  std::ranges::copy(cost, z.begin() + start);
}

void Disguise::demand_less_than_optimum(double margin) {
  Row objective;
  for (Index k = 0; k < std::ssize(c); ++k) objective[k] = c[k];
  add_row(objective, planted(MPI_COMM_SELF).objective - margin, -1);
  std::ranges::fill(x, 0);
}

void Disguise::open_unbounded_direction(double margin) {
  const Index added = add_block({BlockKind::nonneg, 1});
  for (std::size_t row = 0; row < rows.size(); ++row) rows[row][added] = -b[row];
  x[added] = 1;
  c[added] = -planted(MPI_COMM_SELF).objective - margin;
}

std::vector<Index> Disguise::shuffled(Index count) {
  std::vector<Index> places = range_from(0, count);
  for (Index k = count - 1; k > 0; --k) std::swap(places[k], places[random_.below(k + 1)]);
  return places;
}

double Disguise::random_factor() {
  const double sign = random_.below(2) == 0 ? 1 : -1;
  return sign * std::exp(random_.normal());
}

void Disguise::move_lines(const std::vector<Block>& new_blocks, const std::vector<Index>& homes,
                          const std::vector<std::vector<Index>>& lines) {
  const Packing from(blocks);
  const Packing to(new_blocks);
  std::vector<Index> targets;
  from.for_each(0, from.length(), [&](Index /*position*/, const Place& place) {
    const std::vector<Index>& line = lines[place.block];
    targets.push_back(to.position({homes[place.block], line[place.i], line[place.j]}));
  });
  for (std::vector<double>* point : {&c, &x, &z}) {
    std::vector<double> moved(to.length());
    for (Index k = 0; k < from.length(); ++k) moved[targets[k]] = (*point)[k];
    *point = moved;
  }
  for (Row& row : rows) {
    Row moved;
    for (const auto& [position, value] : row) moved[targets[position]] = value;
    row = moved;
  }
  blocks = new_blocks;
}

}  // namespace blocksdp::testing
