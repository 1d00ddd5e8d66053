#include "cones/cone_projector.hpp"

#include <fmt/format.h>

#include <array>

#include "cones/full_projection.hpp"
#include "cones/psd_projector.hpp"
#include "cones/second_order.hpp"
#include "cones/small_blocks.hpp"
#include "linalg/work.hpp"

namespace blocksdp {
namespace {

constexpr Index most_logged_changes = 20;

}  // namespace

double projection_work(const std::vector<Block>& blocks, bool in_batches) {
  const auto count = std::ranges::count(blocks, BlockKind::psd, &Block::kind);
  double total = 0;
  for (const auto& [kind, size] : blocks) {
    const auto order = static_cast<double>(size);
    if (kind != BlockKind::psd) {
      total += work::stream(order);
    } else if (in_batches && count >= MatrixBatch::width && size <= largest_batched_order) {
      total += std::min(full_projection_work(size), MatrixBatch::work(order) / MatrixBatch::width);
    } else {
      total += full_projection_work(size);
    }
  }
  return total;
}

bool is_skipped(const PointLayout& layout, const Segment& segment, const StopToken& stop) {
  constexpr Index long_order = 30;
  return segment.size >= long_order && layout.grid(segment).comm().any(stop.is_raised_here());
}

void project_vector_cone(BlockKind kind, ConstSpan w, Span x) {
  if (kind == BlockKind::soc) {
    project_second_order(w, x);
  } else if (kind == BlockKind::nonneg) {
    std::ranges::transform(w, x.begin(), [](double entry) { return std::max(entry, 0.0); });
  } else {
    std::ranges::copy(w, x.begin());
  }
}

ConeProjector::ConeProjector(const PointLayout& layout, const Context& context)
    : layout_(layout),
      context_(context),
      psd_(std::make_unique<PsdProjector>(layout, context)),
      small_(context.settings.get("projection") == "auto" ? std::make_unique<SmallBlocks>(layout)
                                                          : std::make_unique<SmallBlocks>()) {}

ConeProjector::~ConeProjector() = default;

Index ConeProjector::project(ConstSpan w, Span x, const Inexactness& allowed) {
  const auto timer = context_.phases.time("projection");
  ++calls_;
  Index total_rank = small_->project(w, x);
  bool has_skipped = false;
  std::vector<PathChange> changes;
  for (std::size_t k = 0; k < layout_.segments().size(); ++k) {
    if (small_->holds(k)) continue;
    const Segment& segment = layout_.segments()[k];
    if (segment.kind != BlockKind::psd) {
      project_vector_cone(segment.kind, segment.of(w), segment.of(x));
      continue;
    }
    if (is_skipped(layout_, segment, context_.stop)) {
      has_skipped = true;
      continue;
    }
    const bool was_partial = psd_->is_partial(segment);
    const Index rank = psd_->project(segment, segment.of(w), segment.of(x), allowed);
    if (!layout_.grid(segment).comm().is_root()) continue;
    total_rank += rank;
    if (psd_->is_partial(segment) != was_partial) {
      changes.push_back({segment.block, segment.size, rank, !was_partial});
    }
  }
  const double own_work = psd_->take_work() + small_->work();
  own_work_ += own_work;
  std::array<Index, 4> sums{total_rank, std::ssize(changes), has_skipped ? 1 : 0,
                            static_cast<Index>(own_work)};
  layout_.comm().sum_each(sums);
  const auto [rank, changed, skipped, spent] = sums;
  context_.stop.poll_after(skipped > 0 ? infinity : static_cast<double>(spent));
  work_ += static_cast<double>(spent);
  if (changed > 0 && logged_changes_ < most_logged_changes) log_changes(changes);
  return rank;
}

void ConeProjector::log_changes(const std::vector<PathChange>& own) {
  for (const PathChange& change : layout_.comm().concatenate(own)) {
    context_.note(fmt::format("projection: {} for block {}, of order {} and rank {}",
                              change.is_partial ? "partial" : "full", change.block, change.order,
                              change.rank));
    if (++logged_changes_ == most_logged_changes) {
      return context_.note("projection: further changes of path are not shown");
    }
  }
}

std::map<std::string, double> ConeProjector::counts() const {
  std::map<std::string, double> totals = psd_->counts();
  totals["full_projections"] += static_cast<double>(calls_ * small_->count());
  for (auto& [path, count] : totals) count = layout_.comm().sum(count);
  return totals;
}

}  // namespace blocksdp
