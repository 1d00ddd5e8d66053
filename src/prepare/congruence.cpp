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
    if (all_at_least(largest, pass == 0 ? 0.25 : 0.9)) break;
    // An entry takes two factors, and half of the correction is left to its row.
    for (std::size_t k = 0; k < largest.size(); ++k) {
      if (largest[k] > 0) congruence.roots_[k] /= std::pow(largest[k], 0.25);
    }
  }
  congruence.relieve_crowded_blocks(comm.sum(rows.count()), packing);
  const bool is_trivial =
      std::ranges::all_of(congruence.roots_, [](double root) { return root == 1; });
  return is_trivial ? Congruence() : congruence;
}

void Congruence::stretch(const Packing& packing, ConstSpan factors) {
  if (is_identity()) *this = Congruence(packing);
  auto factor = factors.begin();
  for (Index number = 0; number < std::ssize(packing.blocks()); ++number) {
    const auto [kind, size] = packing.blocks()[number];
    const Span own = Span(roots_).subspan(slot(number, 0), kind == BlockKind::soc ? 1 : size);
    if (kind != BlockKind::psd) {
      scale(own, *factor++);
    } else {
      for (double& root : own) root *= *factor++;
    }
  }
}

void Congruence::relieve_crowded_blocks(Index rows, const Packing& packing) {
  // With more rows than the PSD blocks have entries, only slack variables keep the rows
  // independent. AA* is then well conditioned only if an entry's column weighs no more than a
  // slack's. The power 0.25 would make them equal; on tall problems a little more was quicker.
  Index entries = 0;
  for (const Block& block : packing.blocks()) {
    if (block.kind == BlockKind::psd) entries += packed_length(block);
  }
  if (rows <= 2 * entries) return;
  const double relief = std::pow(static_cast<double>(entries) / static_cast<double>(rows), 0.35);
  for (Index number = 0; number < std::ssize(packing.blocks()); ++number) {
    const Block& block = packing.blocks()[number];
    if (block.kind == BlockKind::psd)
      scale(Span(roots_).subspan(slot(number, 0), block.size), relief);
  }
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
