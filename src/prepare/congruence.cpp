#include "prepare/congruence.hpp"

#include <cmath>

namespace blocksdp {
namespace {

constexpr int equilibration_passes = 12;

bool all_at_least(const Vector& largest, double bound) {
  return std::ranges::all_of(largest, [&](double entry) { return entry == 0 || entry >= bound; });
}

}  // namespace

Congruence::Congruence(const Packing& packing) {
  Index count = 0;
  for (const Block& block : packing.blocks()) {
    const bool is_one = block.kind == BlockKind::soc;
    slots_.push_back({count, is_one ? 0 : 1});
    count += is_one ? 1 : block.size;
  }
  roots_.assign(count, 1);
}

Congruence Congruence::equilibrating(const Communicator& comm, const SparseRows& rows,
                                     const Packing& packing) {
  Congruence congruence(packing);
  for (int pass = 0; pass < equilibration_passes; ++pass) {
    const Vector largest = congruence.largest_entries(comm, rows, packing);
    if (pass == 0 && all_at_least(largest, 0.25)) return {};
    if (all_at_least(largest, 0.9)) break;
    // An entry takes two factors, and half of the correction is left to its row.
    for (std::size_t k = 0; k < largest.size(); ++k) {
      if (largest[k] > 0) congruence.roots_[k] /= std::pow(largest[k], 0.25);
    }
  }
  return congruence;
}

Vector Congruence::largest_entries(const Communicator& comm, const SparseRows& rows,
                                   const Packing& packing) const {
  struct Scaled {
    Index first;
    Index second;
    double size;
  };
  Vector largest(roots_.size());
  std::vector<Scaled> entries;
  for (Index row = 0; row < rows.count(); ++row) {
    entries.clear();
    double top = 0;
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      const Place place = packing.place(rows.positions[k]);
      entries.push_back({slot(place.block, place.i), slot(place.block, place.j),
                         std::abs(rows.values[k]) * factor(place)});
      top = std::max(top, entries.back().size);
    }
    for (const auto& [first, second, size] : entries) {
      largest[first] = std::max(largest[first], size / top);
      largest[second] = std::max(largest[second], size / top);
    }
  }
  comm.max_each(largest);
  return largest;
}

}  // namespace blocksdp
