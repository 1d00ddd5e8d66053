#include "optimality/packed_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "blocksdp/error.hpp"
#include "optimality/cone_scales.hpp"
#include "parallel/pieces.hpp"
#include "problem/layout_settings.hpp"

namespace blocksdp {

PackedSpace::PackedSpace(const Problem& problem, const Settings& settings)
    : layout_(problem.comm, problem.blocks, layout_options(settings)),
      partition_(Partition::even(comm(), packing().length())) {}

Vector PackedSpace::point(const Vector& piece, const char* name) const {
  return cut(piece, length(), name);
}

Vector PackedSpace::cut(const Vector& piece, Index count, const char* name) const {
  const Index found = comm().sum(std::ssize(piece));
  const Index expected = comm().sum(count);
  if (found != expected) {
    throw InputError(fmt::format("the solution's {} has {} entries, but the problem needs {}", name,
                                 found, expected));
  }
  return repartition(comm(), piece, count);
}

double PackedSpace::inner(ConstSpan u, ConstSpan v) const {
  const Index begin = partition_.begin();
  double sum = 0;
  packing().for_each(begin, partition_.end(), [&](Index position, const Place& place) {
    sum += place.weight() * u[position - begin] * v[position - begin];
  });
  return comm().sum(sum);
}

double PackedSpace::norm(ConstSpan v) const { return std::sqrt(inner(v, v)); }

double PackedSpace::sum_of_block_norms(ConstSpan v) const {
  const Index begin = partition_.begin();
  Vector squares(packing().blocks().size());
  packing().for_each(begin, partition_.end(), [&](Index position, const Place& place) {
    squares[place.block] += place.weight() * square(v[position - begin]);
  });
  comm().sum_each(squares);
  double sum = 0;
  for (const double block : squares) sum += std::sqrt(block);
  return sum;
}

ConeDistance PackedSpace::distance(ConstSpan v, Cone cone) const {
  return distance_from_cone(layout_, layout_.to_internal(v), cone);
}

Vector PackedSpace::sizes(Vector v) const { return sizes_of(comm(), packing(), std::move(v)); }

ConeDistance PackedSpace::relative_distance(Vector v, ConstSpan sizes, Cone cone) const {
  ConeScales(comm(), packing(), sizes).for_each(sizes, [&](Index k, double scale) {
    if (v[k] != 0) v[k] /= scale > 0 ? scale : std::abs(sizes[k]);
  });
  v = layout_.to_internal(v);
  return distance_from_cone(layout_, v, cone);
}

std::pair<double, Index> PackedSpace::negative_products(ConstSpan x, ConstSpan z) const {
  const Index begin = partition_.begin();
  const std::vector<Block>& blocks = packing().blocks();
  if (blocks.empty()) return {0, 0};
  Vector whole(blocks.size());
  Vector negative(blocks.size());
  packing().for_each(begin, partition_.end(), [&](Index position, const Place& place) {
    const BlockKind kind = blocks[place.block].kind;
    if (kind == BlockKind::free) return;
    const double product = place.weight() * x[position - begin] * z[position - begin];
    whole[place.block] += product;
    if (kind != BlockKind::soc && place.i == place.j && product < 0)
      negative[place.block] -= product;
  });
  comm().sum_each(whole);
  comm().sum_each(negative);
  for (std::size_t k = 0; k < blocks.size(); ++k) negative[k] = std::max(negative[k], -whole[k]);
  return {std::accumulate(negative.begin(), negative.end(), 0.0),
          std::ranges::max_element(negative) - negative.begin()};
}

}  // namespace blocksdp
