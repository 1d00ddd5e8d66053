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
    Congruence congruence(comm, problem.a, packing);
    congruence.equilibrate(comm, problem.a, packing);
    const auto is_one = [](double root) { return root == 1; };
    if (comm.all(std::ranges::all_of(congruence.own_roots_, is_one))) return {};
    return congruence;
  }
  const SparseRows rows = stacked(problem.a, problem.inequalities.rows);
  Congruence congruence(comm, rows, packing);
  congruence.equilibrate(comm, rows, packing);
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
  weights = ghosts_->sum(std::move(weights));

  const auto for_each_matrix = [&](auto visit) {
    for (Index block = 0; block < std::ssize(packing.blocks()); ++block) {
      const auto [kind, size] = packing.blocks()[block];
      if (kind == BlockKind::psd)
        visit(block, part_of(weights, block, size), part_of(own_roots_, block, size));
    }
  };
  Vector used(packing.blocks().size());
  Vector totals(used.size());
  for_each_matrix([&](Index block, ConstSpan own, Span /*roots*/) {
    for (const double weight : own) {
      used[block] += weight > 0 ? 1 : 0;
      totals[block] += weight;
    }
  });
  comm.sum_each(used);
  comm.sum_each(totals);
  for_each_matrix([&](Index block, ConstSpan own, Span roots) {
    for (std::size_t i = 0; i < own.size(); ++i) {
      const double excess = own[i] * used[block] / totals[block];
      if (excess > 1) roots[i] /= std::pow(excess, 0.25);
    }
  });
  roots_ = ghosts_->from(own_roots_);
}

}  // namespace blocksdp
