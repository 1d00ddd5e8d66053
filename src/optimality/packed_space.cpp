#include "optimality/packed_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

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

template <class Term>
PackedSpace::BlockSums PackedSpace::sum_by_block(Term term) const {
  const Index begin = partition_.begin();
  BlockSums own{length() > 0 ? packing().place(begin).block : 0};
  packing().for_each(begin, partition_.end(), [&](Index position, const Place& place) {
    own.sums.resize(place.block - own.first_block + 1);
    own.sums.back() += term(position - begin, place);
  });

  struct Tail {
    Index block;
    double sum;
  };
  std::vector<Tail> tail;
  if (length() > 0 && packing().start(own.first_block) < begin) {
    tail.push_back({own.first_block++, own.sums.front()});
    own.sums.erase(own.sums.begin());
  }
  for (const auto [block, sum] : comm().concatenate(tail)) {
    const Index k = block - own.first_block;
    if (k >= 0 && k < std::ssize(own.sums)) own.sums[k] += sum;
  }
  return own;
}

double PackedSpace::sum_of_block_norms(ConstSpan v) const {
  const BlockSums squares =
      sum_by_block([&](Index k, const Place& place) { return place.weight() * square(v[k]); });
  double sum = 0;
  for (const double block : squares.sums) sum += std::sqrt(block);
  return comm().sum(sum);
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
  const auto kind_at = [&](const Place& place) { return packing().blocks()[place.block].kind; };
  const BlockSums whole = sum_by_block([&](Index k, const Place& place) {
    return kind_at(place) == BlockKind::free ? 0 : place.weight() * x[k] * z[k];
  });
  const BlockSums negative = sum_by_block([&](Index k, const Place& place) {
    const bool is_signed = kind_at(place) == BlockKind::nonneg || kind_at(place) == BlockKind::psd;
    return is_signed && place.i == place.j && x[k] * z[k] < 0 ? -x[k] * z[k] : 0;
  });

  struct Fault {
    double size = 0;
    Index block = 0;
  } worst;
  double sum = 0;
  for (Index k = 0; k < std::ssize(whole.sums); ++k) {
    const double size = std::max(negative.sums[k], -whole.sums[k]);
    sum += size;
    if (size > worst.size) worst = {size, whole.first_block + k};
  }
  const std::vector<Fault> faults = comm().gather_all(worst);
  return {comm().sum(sum), std::ranges::max_element(faults, {}, &Fault::size)->block};
}

}  // namespace blocksdp
