#include "support/planted.hpp"

#include <cmath>
#include <numeric>

#include "parallel/packing.hpp"
#include "parallel/partition.hpp"
#include "parallel/random.hpp"
#include "problem/rows.hpp"

namespace blocksdp::testing {
namespace {

using Values = std::vector<double>;

double inner(const Values& u, const Values& v) {
  return std::inner_product(u.begin(), u.end(), v.begin(), 0.0);
}

std::vector<Values> orthonormal_vectors(Index count, Index length, Random& random) {
  std::vector<Values> basis;
  while (std::ssize(basis) < count) {
    Values next(length);
    for (double& entry : next) entry = random.normal();
    for (const Values& earlier : basis) {
      const double overlap = inner(earlier, next);
      for (Index i = 0; i < length; ++i) next[i] -= overlap * earlier[i];
    }
    const double norm = std::sqrt(inner(next, next));
    for (double& entry : next) entry /= norm;
    basis.push_back(next);
  }
  return basis;
}

void append_psd_pair(Index order, Random& random, Values& x, Values& z) {
  const Index start = std::ssize(x);
  x.resize(start + triangle_size(order));
  z.resize(x.size());
  Index used = 0;
  for (const Values& v : orthonormal_vectors(order, order, random)) {
    Values& side = used++ < (order + 2) / 3 ? x : z;
    const double eigenvalue = random.uniform(1, 3);
    for (Index j = 0; j < order; ++j) {
      for (Index i = 0; i <= j; ++i)
        side[start + packed_position(i, j)] += eigenvalue * v[i] * v[j];
    }
  }
}

void append_soc_pair(Index length, Random& random, Values& x, Values& z) {
  if (length == 0) return;
  const double primal = random.uniform(1, 3);
  const double dual = length > 1 ? random.uniform(1, 3) : 0;
  x.push_back(primal);
  z.push_back(dual);
  if (length == 1) return;
  const Values direction = orthonormal_vectors(1, length - 1, random).front();
  for (const double entry : direction) {
    x.push_back(primal * entry);
    z.push_back(-dual * entry);
  }
}

void append_pair(const Block& block, Random& random, Values& x, Values& z) {
  if (block.kind == BlockKind::psd) return append_psd_pair(block.size, random, x, z);
  if (block.kind == BlockKind::soc) return append_soc_pair(block.size, random, x, z);
  for (Index i = 0; i < block.size; ++i) {
    const bool is_free = block.kind == BlockKind::free;
    const double value = is_free ? random.normal() : random.uniform(1, 3);
    x.push_back(is_free || i % 2 == 0 ? value : 0);
    z.push_back(is_free || i % 2 == 0 ? 0 : value);
  }
}

}  // namespace

std::vector<Block> mixed_blocks() {
  return {{BlockKind::psd, 5}, {BlockKind::nonneg, 4}, {BlockKind::soc, 4},
          {BlockKind::psd, 7}, {BlockKind::free, 2},   {BlockKind::psd, 4}};
}

Planted plant(const std::vector<Block>& blocks, Index rows, std::uint64_t seed, MPI_Comm comm) {
  Random random(seed);
  Values x;
  Values z;
  for (const Block& block : blocks) append_pair(block, random, x, z);

  const Packing packing(blocks);
  const bool is_root = Communicator(comm).is_root();
  const double density = std::max(0.02, 24.0 / static_cast<double>(packing.length()));
  Planted planted{.problem = {.comm = comm, .blocks = blocks}};
  Values y(rows);
  Values c = z;
  for (double& multiplier : y) {
    multiplier = random.normal();
    double b = 0;
    packing.for_each(0, packing.length(), [&](Index position, const Place& place) {
      if (random.uniform() >= density) return;
      const double value = random.normal();
      b += place.weight() * value * x[position];
      c[position] += multiplier * value;
      if (is_root) planted.problem.a.add(position, value);
    });
    planted.objective += b * multiplier;
    if (is_root) planted.problem.a.end_row();
    if (is_root) planted.problem.b.push_back(b);
  }
  for (Index position = 0; is_root && position < packing.length(); ++position) {
    planted.problem.c.add(position, c[position]);
  }
  tidy_and_balance(planted.problem);
  planted.solution = {.x = piece_of(x, comm), .y = piece_of(y, comm), .z = piece_of(z, comm)};
  return planted;
}

MPI_Comm long_run_comm() {
  return Communicator(MPI_COMM_WORLD).size() <= 2 ? MPI_COMM_WORLD : MPI_COMM_SELF;
}

std::vector<double> piece_of(const std::vector<double>& whole, MPI_Comm comm) {
  const Partition partition = Partition::even(comm, std::ssize(whole));
  return {whole.begin() + partition.begin(), whole.begin() + partition.end()};
}

std::vector<double> whole_of(const std::vector<double>& piece, MPI_Comm comm) {
  return Communicator(comm).concatenate(piece);
}

}  // namespace blocksdp::testing
