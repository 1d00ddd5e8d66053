#include "prepare/congruence.hpp"

#include <cmath>

namespace blocksdp {
namespace {

constexpr int equilibration_passes = 12;

bool all_at_least(const Vector& largest, double bound) {
  return std::ranges::all_of(largest, [&](double entry) { return entry == 0 || entry >= bound; });
}

}  // namespace

Congruence::Congruence(const Communicator& comm, const SparseRows& rows, const Packing& packing) {
  for (const Block& block : packing.blocks()) {
    const bool is_one = block.kind == BlockKind::soc;
    numbering_.push_back({total_, is_one ? 0 : 1});
    total_ += is_one ? 1 : block.size;
  }
  ghosts_ = std::make_unique<Ghosts>(comm, total_, [&](auto name) {
    for (const Index position : rows.positions) {
      const auto [block, i, j] = packing.place(position);
      name(number(block, i));
      name(number(block, j));
    }
  });
  const Partition own = Partition::even(comm, total_);
  first_own_ = own.begin();
  own_roots_.assign(own.length(), 1);
  roots_.assign(ghosts_->count(), 1);
}

Vector Congruence::row_norms(const SparseRows& rows, const Packing& packing) const {
  Vector norms(rows.count());
  for (Index row = 0; row < rows.count(); ++row) {
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      const Place place = packing.place(rows.positions[k]);
      norms[row] += place.weight() * square(rows.values[k] * factor(place));
    }
    norms[row] = std::sqrt(norms[row]);
  }
  return norms;
}

Vector Congruence::factors(const PointLayout& layout) const {
  const Ghosts needed(layout.comm(), total_, [&](auto name) {
    layout.for_each([&](Index /*k*/, const Place& place) {
      name(number(place.block, place.i));
      name(number(place.block, place.j));
    });
  });
  const Vector roots = needed.from(own_roots_);
  Vector factors(layout.local_length());
  layout.for_each([&](Index k, const Place& place) {
    factors[k] = roots[needed.slot(number(place.block, place.i))] *
                 roots[needed.slot(number(place.block, place.j))];
  });
  return factors;
}

Span Congruence::part_of(Span piece, Index block, Index size) const {
  const auto own = [&](Index number) {
    return std::clamp(number - first_own_, Index{0}, std::ssize(piece));
  };
  const auto [first, stride] = numbering_[block];
  return piece.subspan(own(first), own(first + (stride == 0 ? 1 : size)) - own(first));
}

void Congruence::equilibrate(const Communicator& comm, const SparseRows& rows,
                             const Packing& packing) {
  for (int pass = 0; pass < equilibration_passes; ++pass) {
    const Vector largest = largest_entries(rows, packing);
    if (comm.all(all_at_least(largest, pass == 0 ? 0.25 : 0.9))) break;
    // An entry takes two factors, and half of the correction is left to its row.
    for (std::size_t k = 0; k < largest.size(); ++k) {
      if (largest[k] > 0) own_roots_[k] /= std::pow(largest[k], 0.25);
    }
    roots_ = ghosts_->from(own_roots_);
  }
  relieve_crowded_blocks(comm.sum(rows.count()), packing);
}

void Congruence::stretch(const Problem& problem, const Packing& packing, ConstSpan piece) {
  if (is_identity()) *this = Congruence(problem.comm, problem.a, packing);
  std::vector<Index> wanted;
  for (Index block = 0, first = 0; block < std::ssize(packing.blocks()); ++block) {
    const auto [kind, size] = packing.blocks()[block];
    const Index skipped = std::max(Index{0}, first_own_ - number(block, 0));
    for (Index k = 0; k < std::ssize(part_of(own_roots_, block, size)); ++k)
      wanted.push_back(first + (kind == BlockKind::psd ? skipped + k : 0));
    first += stretch_factors({kind, size});
  }
  const Vector factors = fetch(problem.comm, piece, wanted);
  for (std::size_t k = 0; k < factors.size(); ++k) own_roots_[k] *= factors[k];
  roots_ = ghosts_->from(own_roots_);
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
  for (Index block = 0; block < std::ssize(packing.blocks()); ++block) {
    const auto [kind, size] = packing.blocks()[block];
    if (kind == BlockKind::psd) scale(part_of(own_roots_, block, size), relief);
  }
  roots_ = ghosts_->from(own_roots_);
}

Vector Congruence::largest_entries(const SparseRows& rows, const Packing& packing) const {
  struct Scaled {
    Index first;
    Index second;
    double size;
  };
  const auto scaled = [&](Index k) {
    const Place place = packing.place(rows.positions[k]);
    const Index first = slot(place.block, place.i);
    const Index second = slot(place.block, place.j);
    return Scaled{first, second, std::abs(rows.values[k]) * (roots_[first] * roots_[second])};
  };
  Vector largest(roots_.size());
  // The rest of a longer row is worked out twice.
  std::vector<Scaled> remembered(1 << 12);
  for (Index row = 0; row < rows.count(); ++row) {
    const Index start = rows.starts[row];
    const Index length = rows.starts[row + 1] - start;
    double top = 0;
    for (Index k = 0; k < length; ++k) {
      const Scaled entry = scaled(start + k);
      if (k < std::ssize(remembered)) remembered[k] = entry;
      top = std::max(top, entry.size);
    }
    for (Index k = 0; k < length; ++k) {
      const auto [first, second, size] =
          k < std::ssize(remembered) ? remembered[k] : scaled(start + k);
      largest[first] = std::max(largest[first], size / top);
      largest[second] = std::max(largest[second], size / top);
    }
  }
  return ghosts_->max(std::move(largest));
}

}  // namespace blocksdp
