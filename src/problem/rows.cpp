#include "problem/rows.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

struct Term {
  Index position;
  double value;
};

void merge(std::vector<Term>& terms) {
  if (!std::ranges::is_sorted(terms, {}, &Term::position)) {
    std::ranges::stable_sort(terms, {}, &Term::position);
  }
  std::size_t kept = 0;
  for (const Term& term : terms) {
    if (kept > 0 && terms[kept - 1].position == term.position) {
      terms[kept - 1].value += term.value;
    } else {
      terms[kept++] = term;
    }
  }
  terms.resize(kept);
  std::erase_if(terms, [](const Term& term) { return term.value == 0; });
}

bool is_tidy(const SparseRows& rows) {
  for (Index row = 0; row < rows.count(); ++row) {
    for (Index k = rows.starts[row] + 1; k < rows.starts[row + 1]; ++k) {
      if (rows.positions[k] <= rows.positions[k - 1]) return false;
    }
  }
  return std::ranges::count(rows.values, 0.0) == 0;
}

}  // namespace

void tidy(SparseRows& rows) {
  if (is_tidy(rows)) return;
  std::vector<Term> terms;
  Index read = 0;
  Index written = 0;
  for (Index row = 0; row < rows.count(); ++row) {
    terms.clear();
    for (; read < rows.starts[row + 1]; ++read) {
      terms.push_back({rows.positions[read], rows.values[read]});
    }
    merge(terms);
    for (const Term& term : terms) {
      rows.positions[written] = term.position;
      rows.values[written++] = term.value;
    }
    rows.starts[row + 1] = written;
  }
  rows.positions.resize(written);
  rows.values.resize(written);
}

void tidy(const Communicator& comm, SparseVector& share, Index length) {
  std::vector<Term> terms(share.nonzeros());
  for (Index k = 0; k < share.nonzeros(); ++k) terms[k] = {share.positions[k], share.values[k]};
  share = SparseVector();
  const Partition partition = Partition::even(comm, length);
  terms = route(comm, std::move(terms),
                [&](const Term& term) { return partition.owner(term.position); });
  merge(terms);
  share.positions.reserve(terms.size());
  share.values.reserve(terms.size());
  for (const Term& term : terms) share.add(term.position, term.value);
}

Index balanced_row_count(const Communicator& comm, const SparseRows& rows) {
  // A row costs its nonzeros and one more, so that empty rows spread too. But no row can take more
  // than one rank, and counting it for more would leave others idle.
  const Index most = comm.sum(rows.nonzeros() + rows.count()) / comm.size() + 1;
  const auto cost_of = [&](Index row) {
    return std::min(most, rows.starts[row + 1] - rows.starts[row] + 1);
  };
  Index cost = 0;
  for (Index row = 0; row < rows.count(); ++row) cost += cost_of(row);
  Index before = comm.sum_before(cost);
  const Partition target = Partition::even(comm, comm.sum(cost));
  std::vector<Index> counts(comm.size());
  for (Index row = 0; row < rows.count(); before += cost_of(row++)) ++counts[target.owner(before)];
  comm.sum_each(counts);
  return counts[comm.rank()];
}

SparseRows repartition(const Communicator& comm, SparseRows rows, Index count) {
  if (comm.all(count == rows.count())) return rows;
  std::vector<Index> lengths(rows.count());
  for (Index row = 0; row < rows.count(); ++row) {
    lengths[row] = rows.starts[row + 1] - rows.starts[row];
  }
  lengths = repartition(comm, lengths, count);
  rows.starts.resize(count + 1);
  std::partial_sum(lengths.begin(), lengths.end(), rows.starts.begin() + 1);
  rows.positions = repartition(comm, rows.positions, rows.starts.back());
  rows.values = repartition(comm, rows.values, rows.starts.back());
  return rows;
}

void tidy_and_balance(Problem& problem) {
  const Communicator comm(problem.comm);
  const Index length = Packing(problem.blocks).length();
  tidy(comm, problem.c, length);
  tidy(comm, problem.quadratic.entry_weights, length);

  if (problem.matrix_free == nullptr) {
    tidy(problem.a);
    const Index count = balanced_row_count(comm, problem.a);
    problem.a = repartition(comm, std::move(problem.a), count);
    problem.b = repartition(comm, problem.b, count);
  }

  Inequalities& inequalities = problem.inequalities;
  tidy(inequalities.rows);
  const Index count = balanced_row_count(comm, inequalities.rows);
  inequalities.rows = repartition(comm, std::move(inequalities.rows), count);
  inequalities.lower = repartition(comm, inequalities.lower, count);
  inequalities.upper = repartition(comm, inequalities.upper, count);
}

}  // namespace blocksdp
