#include "methods/interior_point/form/quadratic_root.hpp"

#include <cmath>
#include <map>
#include <numeric>

#include "blocksdp/error.hpp"
#include "linalg/dense/fortran.hpp"
#include "linalg/vector.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/pieces.hpp"
#include "problem/shape.hpp"

namespace blocksdp::interior {
namespace {

/// The connected components of a graph on positions.
class Coupling {
 public:
  void join(Index first, Index second) {
    const Index one = leader(first);
    const Index other = leader(second);
    leaders_[std::max(one, other)] = std::min(one, other);
  }

  Index leader(Index position) {
    auto at = leaders_.try_emplace(position, position).first;
    while (at->second != at->first) {
      at->second = leaders_[at->second];
      at = leaders_.find(at->second);
    }
    return at->first;
  }

  /// The positions of each component, by its leader.
  std::map<Index, std::vector<Index>> groups() {
    std::map<Index, std::vector<Index>> members;
    for (const auto& entry : leaders_) members[leader(entry.first)].push_back(entry.first);
    return members;
  }

 private:
  std::map<Index, Index> leaders_;
};

/// Collective: the entries of Q that are given one by one, on the root.
std::vector<MatrixEntry> listed_entries(const Problem& problem) {
  const Quadratic& q = problem.quadratic;
  std::vector<MatrixEntry> entries = q.matrix;
  for (Index k = 0; k < q.entry_weights.nonzeros(); ++k) {
    const Index position = q.entry_weights.positions[k];
    entries.push_back({position, position, q.entry_weights.values[k]});
  }
  return route(problem.comm, std::move(entries), [](const MatrixEntry& /*entry*/) { return 0; });
}

/// ((UXV + VXU)/2)_ij, by the packed entries of X.
void add_product_term(const Packing& packing, Index block, ConstSpan u, ConstSpan v,
                      std::vector<MatrixEntry>& entries) {
  const auto at = [](ConstSpan matrix, Index i, Index j) {
    return matrix[packed_position(std::min(i, j), std::max(i, j))];
  };
  const Index begin = packing.start(block);
  const Index end = packing.start(block + 1);
  packing.for_each(begin, end, [&](Index row, const Place& r) {
    packing.for_each(begin, end, [&](Index column, const Place& c) {
      const double sum = at(u, r.i, c.i) * at(v, c.j, r.j) + at(v, r.i, c.i) * at(u, c.j, r.j) +
                         at(u, r.i, c.j) * at(v, c.i, r.j) + at(v, r.i, c.j) * at(u, c.i, r.j);
      if (sum != 0) entries.push_back({row, column, sum * c.weight() / 4});
    });
  });
}

/// Collective: the symmetric matrix of x ↦ <x,Qx> on the packed entries, with repeats, on the root.
std::vector<MatrixEntry> quadratic_form(const Problem& problem, const Packing& packing) {
  const Communicator comm(problem.comm);
  std::vector<MatrixEntry> entries = listed_entries(problem);
  for (const ProductTerm& term : problem.quadratic.products) {
    const Vector u = comm.concatenate(term.u);
    const Vector v = comm.concatenate(term.v);
    on_root(comm, [&] { add_product_term(packing, term.block, u, v, entries); });
  }
  const std::vector<double>& weights = problem.quadratic.block_weights;
  for (Index block = 0; comm.is_root() && block < std::ssize(weights); ++block) {
    for (Index p = packing.start(block); weights[block] != 0 && p < packing.start(block + 1); ++p) {
      entries.push_back({p, p, weights[block]});
    }
  }
  for (MatrixEntry& entry : entries) {
    entry.value *= objective_sign(problem) * packing.place(entry.row).weight();
  }
  return entries;
}

/// Appends the rows of the pivoted Cholesky factor of one group's matrix.
void add_root_rows(const Packing& packing, const std::vector<Index>& positions,
                   std::span<const MatrixEntry> entries, SparseRows& rows) {
  const auto n = static_cast<int>(positions.size());
  Vector matrix(positions.size() * positions.size());
  const auto at = [&](Index i, Index j) -> double& { return matrix[j * n + i]; };
  const auto local = [&](Index p) {
    return std::ranges::lower_bound(positions, p) - positions.begin();
  };
  for (const auto& [row, column, value] : entries) at(local(row), local(column)) += value;

  // On a unit diagonal the rank does not depend on the variables' units.
  Vector units(n);
  for (int j = 0; j < n; ++j) units[j] = at(j, j) > 0 ? std::sqrt(at(j, j)) : 1;
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i <= j; ++i) at(i, j) /= units[i] * units[j];
  }
  constexpr double default_tolerance = -1;
  std::vector<int> pivots(n);
  Vector work(2 * positions.size());
  int rank = 0;
  int info = 0;
  fortran::dpstrf_("U", &n, matrix.data(), &n, pivots.data(), &rank, &default_tolerance,
                   work.data(), &info, 1);
  if (info < 0) throw Error("LAPACK refused to factor Q");
  for (int i = 0; i < rank; ++i) {
    for (int j = i; j < n; ++j) {
      const Index position = positions[pivots[j] - 1];
      const double value = at(i, j) * units[pivots[j] - 1] / packing.place(position).weight();
      if (value != 0) rows.add(position, value);
    }
    rows.end_row();
  }
}

}  // namespace

Index largest_coupled_group(const Problem& problem, const Packing& packing) {
  const Communicator comm(problem.comm);
  const std::vector<MatrixEntry> entries = listed_entries(problem);
  Coupling coupling;
  for (const MatrixEntry& entry : entries) coupling.join(entry.row, entry.column);
  for (const ProductTerm& term : problem.quadratic.products) {
    const Index begin = packing.start(term.block);
    const Index length = packing.start(term.block + 1) - begin;
    if (length > most_coupled_variables) return length;
    for (Index k = 0; comm.is_root() && k < length; ++k) coupling.join(begin, begin + k);
  }
  Index largest = 0;
  for (const auto& group : coupling.groups()) largest = std::max(largest, std::ssize(group.second));
  return comm.max(largest);
}

SparseRows root_of_quadratic(const Problem& problem, const Packing& packing) {
  SparseRows rows;
  if (!shape_of(problem).has_quadratic) return rows;
  std::vector<MatrixEntry> entries = quadratic_form(problem, packing);
  on_root(problem.comm, [&] {
    Coupling coupling;
    for (const MatrixEntry& entry : entries) coupling.join(entry.row, entry.column);
    std::map<Index, std::vector<MatrixEntry>> by_group;
    for (const MatrixEntry& entry : entries) by_group[coupling.leader(entry.row)].push_back(entry);
    for (const auto& [leader, positions] : coupling.groups()) {
      add_root_rows(packing, positions, by_group[leader], rows);
    }
  });
  return rows;
}

}  // namespace blocksdp::interior
