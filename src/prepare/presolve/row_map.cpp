#include "prepare/presolve/row_map.hpp"

#include <algorithm>

#include "parallel/pieces.hpp"

namespace blocksdp::presolve {

RowMap::RowMap(const Communicator& comm, std::vector<bool> is_removed)
    : comm_(comm),
      is_removed_(std::move(is_removed)),
      kept_here_(std::count(is_removed_.begin(), is_removed_.end(), false)),
      removed_count_(comm.sum(std::ssize(is_removed_) - kept_here_)) {}

void RowMap::apply(Problem& problem) const {
  SparseRows& a = problem.a;
  std::vector<Index> starts{0};
  Index written = 0;
  for (Index row = 0; row < a.count(); ++row) {
    if (is_removed_[row]) continue;
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k, ++written) {
      a.positions[written] = a.positions[k];
      a.values[written] = a.values[k];
    }
    starts.push_back(written);
  }
  a.starts = std::move(starts);
  a.positions.resize(written);
  a.values.resize(written);
  problem.b = kept_of(problem.b);
}

std::vector<double> RowMap::restore(const std::vector<double>& y) const {
  const std::vector<double> kept = repartition(comm_, y, kept_here_);
  std::vector<double> all(is_removed_.size());
  for (std::size_t row = 0, next = 0; row < all.size(); ++row) {
    if (!is_removed_[row]) all[row] = kept[next++];
  }
  return all;
}

std::vector<double> RowMap::reduce(const std::vector<double>& y) const {
  return kept_of(repartition(comm_, y, std::ssize(is_removed_)));
}

std::vector<double> RowMap::kept_of(const std::vector<double>& values) const {
  std::vector<double> kept;
  kept.reserve(kept_here_);
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (!is_removed_[row]) kept.push_back(values[row]);
  }
  return kept;
}

}  // namespace blocksdp::presolve
