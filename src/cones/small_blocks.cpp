#include "cones/small_blocks.hpp"

#include <algorithm>
#include <cmath>

#include "cones/full_projection.hpp"

namespace blocksdp {

SmallBlocks::SmallBlocks(const PointLayout& layout) : is_held_(layout.segments().size()) {
  const std::vector<Segment>& segments = layout.segments();
  std::vector<std::size_t> small;
  for (std::size_t k = 0; k < segments.size(); ++k) {
    const Segment& segment = segments[k];
    const bool is_small = segment.size > 2 && segment.size <= largest_batched_order;
    if (segment.kind == BlockKind::psd && is_small && !segment.is_distributed) small.push_back(k);
  }
  std::ranges::stable_sort(small, {}, [&](std::size_t k) { return -segments[k].size; });

  for (std::span<std::size_t> rest = small; rest.size() > 1;) {
    const auto members = rest.first(std::min<std::size_t>(rest.size(), MatrixBatch::width));
    const double together = MatrixBatch::work(static_cast<double>(segments[rest.front()].size));
    double apart = 0;
    for (const std::size_t k : members) apart += full_projection_work(segments[k].size);
    const bool pays = together < apart;
    rest = rest.subspan(pays ? members.size() : 1);
    if (!pays) continue;
    work_ += together;
    batches_.emplace_back();
    for (const std::size_t k : members) {
      batches_.back().push_back(segments[k]);
      is_held_[k] = true;
    }
  }
}

Index SmallBlocks::project(ConstSpan w, Span x) {
  Index rank = 0;
  for (const std::vector<Segment>& batch : batches_) {
    lanes_.reset(batch.front().size);
    for (Index lane = 0; lane < std::ssize(batch); ++lane) {
      lanes_.load(lane, batch[lane].size, batch[lane].of(w));
    }
    const bool has_converged = lanes_.take_positive_parts();
    for (Index lane = 0; lane < std::ssize(batch); ++lane) {
      rank += lanes_.store(lane, batch[lane].size, batch[lane].of(x));
      if (!has_converged) std::ranges::fill(batch[lane].of(x), std::nan(""));
    }
  }
  return rank;
}

}  // namespace blocksdp
