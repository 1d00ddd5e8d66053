#include "methods/rbr/dense/row_data.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/sparse/symmetric_rows.hpp"
#include "parallel/packing.hpp"
#include "problem/shape.hpp"

namespace blocksdp::rbr {
namespace {

/// Until a row is finished, its terms' slots are columns, and the objective is this constraint.
constexpr Index objective_row = -1;

void finish(Row& row) {
  const Index own = row.support.front();
  for (const Row::Term& term : row.terms) {
    if (term.slot != own) row.support.push_back(term.slot);
  }
  std::sort(row.support.begin() + 1, row.support.end());
  row.support.erase(std::unique(row.support.begin() + 1, row.support.end()), row.support.end());
  row.cost.resize(row.support.size());

  for (Row::Term& term : row.terms) {
    const auto found = std::lower_bound(row.support.begin() + 1, row.support.end(), term.slot);
    term.slot = term.slot == own ? 0 : found - row.support.begin();
    if (term.constraint == objective_row) {
      row.cost[term.slot] = term.value;
      continue;
    }
    if (row.constraints.empty() || row.constraints.back() != term.constraint) {
      row.constraints.push_back(term.constraint);
    }
    term.constraint = std::ssize(row.constraints) - 1;
  }
  std::erase_if(row.terms, [](const Row::Term& term) { return term.constraint == objective_row; });
}

}  // namespace

RowData::RowData(const Problem& problem, const std::vector<Square>& squares) {
  const Communicator comm(problem.comm);
  std::vector<Block> blocks;
  std::vector<Index> first_rows;
  for (const Square& square : squares) {
    first_rows.push_back(std::ssize(rows));
    for (Index i = 0; i < square.order(); ++i) rows.push_back({std::ssize(blocks), {i}});
    blocks.push_back({BlockKind::psd, square.order()});
  }
  const Packing packing(blocks);
  const auto add = [&](Index constraint, Index position, double entry) {
    const Place place = packing.place(position);
    const double value = place.weight() * entry;
    Row* block = &rows[first_rows[place.block]];
    block[place.i].terms.push_back({constraint, place.j, value});
    if (place.i != place.j) block[place.j].terms.push_back({constraint, place.i, value});
  };

  const SparseVector c{comm.concatenate(problem.c.positions), comm.concatenate(problem.c.values)};
  for (Index k = 0; k < c.nonzeros(); ++k) {
    add(objective_row, c.positions[k], objective_sign(problem) * c.values[k]);
    cost_norm += packing.place(c.positions[k]).weight() * square(c.values[k]);
  }
  cost_norm = std::sqrt(cost_norm);

  const SparseRows a = whole_rows(comm, problem.a);
  b = comm.concatenate(problem.b);
  for (Index constraint = 0; constraint < a.count(); ++constraint) {
    const auto [begin, end] = std::pair(a.starts[constraint], a.starts[constraint + 1]);
    double squares_sum = 0;
    for (Index k = begin; k < end; ++k) {
      squares_sum += square(packing.place(a.positions[k]).weight() * a.values[k]);
    }
    const double divisor = divisors.emplace_back(squares_sum > 0 ? std::sqrt(squares_sum) : 1);
    for (Index k = begin; k < end; ++k) add(constraint, a.positions[k], a.values[k] / divisor);
    b[constraint] /= divisor;
  }
  for (Row& row : rows) finish(row);
}

}  // namespace blocksdp::rbr
