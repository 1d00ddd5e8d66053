#include "cones/cone_projector.hpp"

#include "cones/psd_projector.hpp"
#include "cones/second_order.hpp"

namespace blocksdp {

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
      phases_(context.phases),
      psd_(std::make_unique<PsdProjector>(layout, context)) {}

ConeProjector::~ConeProjector() = default;

Index ConeProjector::project(ConstSpan w, Span x, const Inexactness& allowed) {
  const auto timer = phases_.time("projection");
  Index rank = 0;
  for (const Segment& segment : layout_.segments()) {
    if (segment.kind == BlockKind::psd) {
      const Index found = psd_->project(segment, segment.of(w), segment.of(x), allowed);
      if (layout_.grid(segment).comm().is_root()) rank += found;
    } else {
      project_vector_cone(segment.kind, segment.of(w), segment.of(x));
    }
  }
  return layout_.comm().sum(rank);
}

std::map<std::string, double> ConeProjector::counts() const {
  std::map<std::string, double> totals = psd_->counts();
  for (auto& [path, count] : totals) count = layout_.comm().sum(count);
  return totals;
}

}  // namespace blocksdp
