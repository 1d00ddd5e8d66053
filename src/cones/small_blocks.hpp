#pragma once

#include "linalg/eigen/matrix_batch.hpp"
#include "parallel/point_layout.hpp"

namespace blocksdp {

/// Projects this rank's small PSD blocks in batches of about equal order. Nothing is collective.
class SmallBlocks {
 public:
  SmallBlocks() = default;
  /// Takes the blocks that are quicker in a batch than alone.
  explicit SmallBlocks(const PointLayout& layout);

  /// By place in the layout's list of segments.
  [[nodiscard]] bool holds(std::size_t segment) const {
    return segment < is_held_.size() && is_held_[segment];
  }
  [[nodiscard]] Index count() const { return std::ranges::count(is_held_, true); }
  /// Of one project().
  [[nodiscard]] double work() const { return work_; }

  /// x = Π(w) on those blocks. Returns the sum of their ranks. A failure gives NaN.
  Index project(ConstSpan w, Span x);

 private:
  std::vector<std::vector<Segment>> batches_;  ///< Each has its largest block first.
  std::vector<bool> is_held_;
  double work_ = 0;
  MatrixBatch lanes_;
};

/// Up to this order a full batch is the quicker way, and no inexact path competes with it.
inline constexpr Index largest_batched_order = 63;

}  // namespace blocksdp
