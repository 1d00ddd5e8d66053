#include "cones/cone_jacobian.hpp"

#include <array>

#include "cones/cone_projector.hpp"
#include "cones/second_order.hpp"

namespace blocksdp {
namespace {

bool gains_from_rounding(const Segment& segment) {
  constexpr Index smallest_order = 64;
  return segment.kind == BlockKind::psd && segment.size >= smallest_order;
}

}  // namespace

ConeJacobian::ConeJacobian(const PointLayout& layout, PhaseClock& phases, StopToken stop)
    : layout_(layout), phases_(phases), stop_(stop), blocks_(layout.segments().size()) {}

Index ConeJacobian::linearise(ConstSpan w, Span x) {
  const auto timer = phases_.time("projection");
  w_ = w;
  rounded_.clear();
  std::array<Index, 2> sums{};
  auto& [rank, skipped] = sums;
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const Segment& segment = layout_.segments()[k];
    if (segment.kind != BlockKind::psd) {
      project_vector_cone(segment.kind, segment.of(w), segment.of(x));
      continue;
    }
    if (is_skipped(layout_, segment, stop_)) {
      ++skipped;
      continue;
    }
    const BlockView block{layout_.grid(segment), segment.size};
    if (blocks_[k].linearise(solver_, block, segment.of(w), segment.of(x)) &&
        block.grid.comm().is_root()) {
      rank += blocks_[k].rank();
    }
  }
  layout_.comm().sum_each(sums);
  if (skipped > 0) stop_.poll();
  return rank;
}

void ConeJacobian::apply(ConstSpan h, Span out, bool is_rough) {
  const auto timer = phases_.time("jacobian");
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const Segment& segment = layout_.segments()[k];
    if (is_rough && gains_from_rounding(segment)) {
      const auto [block, is_new] = rounded_.try_emplace(k);
      if (is_new) block->second.round_from(blocks_[k]);
      block->second.apply(segment.of(h), segment.of(out), rounded_work_);
    } else if (segment.kind == BlockKind::psd) {
      blocks_[k].apply(segment.of(h), segment.of(out), work_);
    } else if (segment.kind == BlockKind::soc) {
      differentiate_second_order(segment.of(w_), segment.of(h), segment.of(out));
    } else {
      for (Index i = segment.offset; i < segment.offset + segment.length; ++i) {
        out[i] = segment.kind == BlockKind::free || w_[i] > 0 ? h[i] : 0;
      }
    }
  }
}

double ConeJacobian::flops(bool is_rough) const {
  // A block's calls and passes over memory take as long as this much arithmetic.
  constexpr double per_block = 2e4;
  constexpr double per_entry = 150;
  double total = 0;
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const Segment& segment = layout_.segments()[k];
    const auto side = static_cast<double>(blocks_[k].side().columns.count);
    const double per_column = is_rough && gains_from_rounding(segment) ? 9 : 18;
    total += per_block + static_cast<double>(segment.length) * (per_entry + per_column * side);
  }
  return layout_.comm().sum(total);
}

}  // namespace blocksdp
