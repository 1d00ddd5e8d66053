#pragma once

#include <algorithm>
#include <vector>

#include "parallel/communicator.hpp"

namespace blocksdp {

/// Which consecutive indices each rank holds.
class Partition {
 public:
  /// Collective: from the length of each rank's piece.
  static Partition of_pieces(const Communicator& comm, Index length);
  /// `total` indices in pieces whose lengths differ by at most one.
  static Partition even(const Communicator& comm, Index total);

  [[nodiscard]] Index total() const { return starts_.back(); }
  [[nodiscard]] Index begin(int rank) const { return starts_[rank]; }
  [[nodiscard]] Index end(int rank) const { return starts_[rank + 1]; }

  /// This rank's range.
  [[nodiscard]] Index begin() const { return begin(rank_); }
  [[nodiscard]] Index end() const { return end(rank_); }
  [[nodiscard]] Index length() const { return end() - begin(); }

  [[nodiscard]] int owner(Index index) const {
    const auto next = std::upper_bound(starts_.begin(), starts_.end(), index);
    return static_cast<int>(next - starts_.begin()) - 1;
  }

 private:
  Partition(std::vector<Index> starts, int rank) : starts_(std::move(starts)), rank_(rank) {}

  std::vector<Index> starts_;
  int rank_;
};

}  // namespace blocksdp
