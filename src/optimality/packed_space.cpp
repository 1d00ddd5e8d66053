#include "optimality/packed_space.hpp"

#include <fmt/format.h>

#include <cmath>

#include "blocksdp/error.hpp"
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

}  // namespace blocksdp
