#include "cones/psd_projector.hpp"

#include "cones/full_projection.hpp"

namespace blocksdp {
namespace {

/// Below this order single precision saves next to nothing.
constexpr Index single_precision_order = 40;

}  // namespace

PsdProjector::PsdProjector(const PointLayout& layout, const Context& /*context*/)
    : layout_(layout) {}

Index PsdProjector::project(const Segment& segment, ConstSpan w, Span x,
                            const Inexactness& allowed) {
  const BlockView block{layout_.grid(segment), segment.size};
  const Index tally = block.grid.comm().is_root() ? 1 : 0;
  full_count_ += tally;
  if (block.order <= 2 && !segment.is_distributed) return project_tiny(w, x);

  std::optional<SmallerSide> side;
  if (allowed.single_precision && block.order >= single_precision_order) {
    side = project_fully(single_, block, w, x);
    single_count_ += tally;
  } else if (!allowed.single_precision) {
    single_ = {};
  }
  if (!side) side = project_fully(double_, block, w, x);
  return side ? side->rank(block.order) : 0;
}

std::map<std::string, double> PsdProjector::counts() const {
  return {{"full_projections", full_count_}, {"single_precision_projections", single_count_}};
}

}  // namespace blocksdp
