#include <cmath>

#include "prepare/congruence.hpp"

namespace blocksdp {
namespace {

/// Going all the way to equal weights was slower on binary quadratic problems with cuts.
constexpr int lightening_passes = 2;

SparseRows stacked(SparseRows top, const SparseRows& bottom) {
  for (Index row = 0; row < bottom.count(); ++row) {
    for (Index k = bottom.starts[row]; k < bottom.starts[row + 1]; ++k) {
      top.add(bottom.positions[k], bottom.values[k]);
    }
    top.end_row();
  }
  return top;
}

}  // namespace

Congruence Congruence::suiting(const Problem& problem, const Packing& packing) {
  const Communicator comm(problem.comm);
  if (!comm.any(problem.inequalities.rows.count() > 0)) {
    return equilibrating(comm, problem.a, packing);
  }
  const SparseRows rows = stacked(problem.a, problem.inequalities.rows);
  Congruence congruence = equilibrating(comm, rows, packing);
  if (congruence.is_identity()) congruence = Congruence(packing);
  for (int pass = 0; pass < lightening_passes; ++pass) {
    congruence.lighten_heavy_indices(comm, rows, packing);
  }
  return congruence;
}

void Congruence::lighten_heavy_indices(const Communicator& comm, const SparseRows& rows,
                                       const Packing& packing) {
  // An index's weight is the sum of the squares in its matrix row, over constraints of unit norm.
  Vector weights(roots_.size());
  std::vector<std::pair<Place, double>> squares;
  for (Index row = 0; row < rows.count(); ++row) {
    squares.clear();
    double total = 0;
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      const Place place = packing.place(rows.positions[k]);
      squares.emplace_back(place, place.weight() * square(rows.values[k] * factor(place)));
      total += squares.back().second;
    }
    for (const auto& [place, part] : squares) {
      weights[slot(place.block, place.i)] += part / total;
      weights[slot(place.block, place.j)] += part / total;
    }
  }
  comm.sum_each(weights);

  for (Index number = 0; number < std::ssize(packing.blocks()); ++number) {
    const Block& block = packing.blocks()[number];
    if (block.kind != BlockKind::psd) continue;
    const ConstSpan own = ConstSpan(weights).subspan(slot(number, 0), block.size);
    double used = 0;
    double total = 0;
    for (const double weight : own) {
      used += weight > 0 ? 1 : 0;
      total += weight;
    }
    for (Index i = 0; i < block.size; ++i) {
      if (own[i] * used > total) roots_[slot(number, i)] /= std::pow(own[i] * used / total, 0.25);
    }
  }
}

}  // namespace blocksdp
