#include "prepare/ghosts.hpp"

#include <numeric>

namespace blocksdp {

void Ghosts::find_runs(std::vector<Index> indices) {
  std::ranges::sort(indices);
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  count_ = std::ssize(indices);
  for (Index k = 0; k < count_; ++k) {
    if (k == 0 || indices[k] != indices[k - 1] + 1) runs_.push_back({indices[k], k});
  }
}

std::vector<Index> Ghosts::indices() const {
  std::vector<Index> indices(count_);
  for (std::size_t k = 0; k < runs_.size(); ++k) {
    const Index end = k + 1 < runs_.size() ? runs_[k + 1].slot : count_;
    std::iota(indices.begin() + runs_[k].slot, indices.begin() + end, runs_[k].first);
  }
  return indices;
}

Vector Ghosts::sum(Vector local) const {
  if (comm_.size() == 1) return local;
  Vector piece(own_length_);
  accumulate(comm_, piece, indices(), local);
  return piece;
}

Vector Ghosts::max(Vector local) const {
  if (comm_.size() == 1) return local;
  Vector piece(own_length_);
  raise_to(comm_, piece, indices(), local);
  return piece;
}

}  // namespace blocksdp
