#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "linalg/vector.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp {

/// The entries that this rank needs of an array held in even pieces. Each has a *slot* in a local
/// array, so that no rank keeps anything for the entries that only others need.
class Ghosts {
 public:
  /// `list(name)` calls `name(index)` for each needed index, in any order and any number of times.
  template <class List>
  Ghosts(const Communicator& comm, Index total, List list)
      : comm_(comm), own_length_(Partition::even(comm, total).length()), count_(total) {
    if (comm.size() == 1) return;
    // Most repeats are caught by remembering the last index of each remainder.
    std::vector<Index> recent(std::min(total, Index{1} << 16), -1);
    std::vector<Index> indices;
    list([&](Index index) {
      if (std::exchange(recent[index & 0xffff], index) != index) indices.push_back(index);
    });
    find_runs(std::move(indices));
  }

  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] Index slot(Index index) const {
    if (runs_.empty()) return index;
    const Run& run = *std::prev(std::ranges::upper_bound(runs_, index, {}, &Run::first));
    return run.slot + index - run.first;
  }

  /// Collective: the local array, from this rank's piece.
  template <class T>
  [[nodiscard]] std::vector<T> from(const std::vector<T>& piece) const {
    return comm_.size() == 1 ? piece : fetch(comm_, piece, indices());
  }
  /// Collective: a piece of the sum of the ranks' local arrays.
  [[nodiscard]] Vector sum(Vector local) const;
  /// Collective: a piece of their largest entries, none of which is negative.
  [[nodiscard]] Vector max(Vector local) const;

 private:
  /// Consecutive indices.
  struct Run {
    Index first;
    Index slot;
  };

  void find_runs(std::vector<Index> indices);
  [[nodiscard]] std::vector<Index> indices() const;

  Communicator comm_;
  Index own_length_;
  Index count_;
  std::vector<Run> runs_;
};

}  // namespace blocksdp
