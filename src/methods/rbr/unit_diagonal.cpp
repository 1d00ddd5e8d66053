#include "methods/rbr/unit_diagonal.hpp"

#include <cmath>

#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "problem/factor/factor.hpp"
#include "problem/shape.hpp"

namespace blocksdp::rbr {

UnitDiagonal::UnitDiagonal(const Problem& original)
    : problem(original),
      comm(original.comm),
      range(Partition::even(comm, original.blocks[0].size)),
      roots(range.total()),
      cost_diagonal(range.length()) {
  const Packing packing(problem.blocks);
  for (Index k = 0; k < problem.a.count(); ++k) {
    fixed_rows.push_back(packing.place(problem.a.positions[k]).i);
    roots[fixed_rows.back()] = std::sqrt(problem.b[k] / problem.a.values[k]);
  }
  comm.sum_each(roots);

  std::vector<Index> rows;
  Vector costs;
  for (Index k = 0; k < problem.c.nonzeros(); ++k) {
    const Place place = packing.place(problem.c.positions[k]);
    cost_norm += place.weight() * square(problem.c.values[k]);
    if (place.i != place.j) continue;
    rows.push_back(place.i);
    costs.push_back(objective_sign(problem) * problem.c.values[k] * square(roots[place.i]));
  }
  cost_norm = std::sqrt(comm.sum(cost_norm));
  accumulate(comm, cost_diagonal, rows, costs);
}

SparseRows UnitDiagonal::cost_rows() const {
  SparseRows rows = slack_rows(problem, {.y = Vector(problem.b.size())});
  for (Index row = 0; row < rows.count(); ++row) {
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      rows.values[k] *= roots[range.begin() + row] * roots[rows.positions[k]];
    }
  }
  return rows;
}

Vector UnitDiagonal::multipliers(Vector slack_diagonal) const {
  combine(slack_diagonal, 1, cost_diagonal, -1, slack_diagonal);
  Vector y = fetch(comm, slack_diagonal, fixed_rows);
  for (std::size_t k = 0; k < y.size(); ++k) y[k] /= problem.b[k];
  return y;
}

}  // namespace blocksdp::rbr
