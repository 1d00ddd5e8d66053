#include "linalg/sparse/symmetric_rows.hpp"

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>

#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

/// The whole rows [range.begin(), range.end()), unsorted, each led by a zero on the diagonal.
SparseRows scattered_rows(const Communicator& comm, const Partition& range,
                          std::vector<MatrixEntry> triangle) {
  std::vector<MatrixEntry> mirrored;
  for (const auto& [row, column, value] : triangle) {
    if (range.owner(row) != range.owner(column)) mirrored.push_back({column, row, value});
  }
  const auto owner = [&](const MatrixEntry& entry) { return range.owner(entry.row); };
  triangle = route(comm, std::move(triangle), owner);
  mirrored = route(comm, std::move(mirrored), owner);

  const auto for_each_entry = [&](auto visit) {
    for (Index row = range.begin(); row < range.end(); ++row) visit(row, row, 0.0);
    for (const auto& [row, column, value] : triangle) {
      visit(row, column, value);
      if (column != row && range.owner(column) == comm.rank()) visit(column, row, value);
    }
    for (const auto& [row, column, value] : mirrored) visit(row, column, value);
  };
  SparseRows rows{.starts = std::vector<Index>(range.length() + 1)};
  for_each_entry([&](Index row, Index, double) { ++rows.starts[row - range.begin() + 1]; });
  std::partial_sum(rows.starts.begin(), rows.starts.end(), rows.starts.begin());
  rows.positions.resize(rows.starts.back());
  rows.values.resize(rows.starts.back());
  std::vector<Index> next = rows.starts;
  for_each_entry([&](Index row, Index column, double value) {
    const Index slot = next[row - range.begin()]++;
    rows.positions[slot] = column;
    rows.values[slot] = value;
  });
  return rows;
}

}  // namespace

SparseRows symmetric_rows(const Communicator& comm, Index order,
                          std::vector<MatrixEntry> triangle) {
  const Partition range = Partition::even(comm, order);
  const SparseRows scattered = scattered_rows(comm, range, std::move(triangle));
  SparseRows rows;
  rows.positions.reserve(scattered.nonzeros());
  rows.values.reserve(scattered.nonzeros());
  std::vector<std::pair<Index, double>> terms;
  for (Index row = 0; row < scattered.count(); ++row) {
    terms.clear();
    for (Index k = scattered.starts[row]; k < scattered.starts[row + 1]; ++k) {
      terms.emplace_back(scattered.positions[k], scattered.values[k]);
    }
    std::ranges::stable_sort(terms, {}, &std::pair<Index, double>::first);
    for (auto term = terms.begin(); term != terms.end();) {
      const Index column = term->first;
      double sum = 0;
      for (; term != terms.end() && term->first == column; ++term) sum += term->second;
      if (sum != 0 || column == range.begin() + row) rows.add(column, sum);
    }
    rows.end_row();
  }
  return rows;
}

SparseRows whole_rows(const Communicator& comm, const SparseRows& piece) {
  std::vector<Index> ends(piece.starts.begin() + 1, piece.starts.end());
  const Index before = comm.sum_before(piece.nonzeros());
  for (Index& end : ends) end += before;
  SparseRows whole{comm.concatenate(ends), comm.concatenate(piece.positions),
                   comm.concatenate(piece.values)};
  whole.starts.insert(whole.starts.begin(), 0);
  return whole;
}

}  // namespace blocksdp
