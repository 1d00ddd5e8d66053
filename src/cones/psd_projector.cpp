#include "cones/psd_projector.hpp"

#include <cmath>

#include "cones/full_projection.hpp"
#include "cones/sign_projection.hpp"

namespace blocksdp {
namespace {

/// Below this order single precision saves next to nothing.
constexpr Index single_precision_order = 40;
/// Likewise a linearised projection.
constexpr Index linearised_order = 64;

/// Under this relative error, the rounding of the sign's many products would count.
constexpr double single_sign_error = 1e-5;
constexpr Index most_sign_calls = 30;

// Of the work of a decomposition in double precision.
constexpr double single_share = 0.65;
constexpr double linearised_share = 0.2;

}  // namespace

PsdProjector::PsdProjector(const PointLayout& layout, const Context& context) : layout_(layout) {
  for (const Segment& segment : layout.segments()) {
    const BlockView block{layout.grid(segment), segment.size};
    if (segment.kind != BlockKind::psd || block.order < block.grid.comm().size()) continue;
    const PathChoice choice(context.settings, block.order, block.grid.comm().size());
    const bool may_linearise = choice.is_automatic() && block.order >= linearised_order;
    if (choice.is_open()) partial_.try_emplace(segment.block, block, choice);
    if (may_linearise) linearised_.try_emplace(segment.block);
    if (choice.is_sign_forced() || (may_linearise && !block.grid.is_serial())) {
      const GridCost cost(context.settings, block.order, block.grid.comm().size());
      sign_.try_emplace(segment.block, SignPath{cost, choice.is_sign_forced()});
    }
    if ((choice.is_open() || may_linearise || choice.is_sign_forced()) &&
        block.grid.comm().is_root()) {
      inexact_orders_ += block.order;
    }
  }
  inexact_orders_ = layout.comm().sum(inexact_orders_);
}

Index PsdProjector::project(const Segment& segment, ConstSpan w, Span x,
                            const Inexactness& allowed) {
  if (!allowed.single_precision) single_ = {};
  Inexactness share = allowed;
  share.error *= std::sqrt(segment.size / std::max(inexact_orders_, 1.0));
  if (const auto partial = partial_.find(segment.block); partial != partial_.end()) {
    const double earlier = partial->second.work();
    const auto rank = partial->second.project(w, x, share, double_.matrix());
    count_work(segment, partial->second.work() - earlier);
    if (rank) return *rank;
  }
  if (const auto rank = project_by_model(segment, w, x, share)) return *rank;
  if (const auto rank = project_by_products(segment, w, x, share)) return *rank;
  return project_by_decomposition(segment, w, x, allowed.single_precision);
}

void PsdProjector::count_work(const Segment& segment, double work) {
  work_ +=
      work * static_cast<double>(segment.length) / static_cast<double>(triangle_size(segment.size));
}

std::optional<Index> PsdProjector::project_by_model(const Segment& segment, ConstSpan w, Span x,
                                                    const Inexactness& allowed) {
  const auto found = linearised_.find(segment.block);
  if (found == linearised_.end() || allowed.error == 0 || is_partial(segment)) return std::nullopt;
  LinearisedProjection& model = found->second;
  const BlockView block{layout_.grid(segment), segment.size};
  const Index tally = block.grid.comm().is_root() ? 1 : 0;
  const double size = norm(block.grid.comm(), w);
  if (model.project(block, w, x, size, allowed, model_work_)) {
    linearised_count_ += tally;
    count_work(segment, linearised_share * full_projection_work(block.order));
    return model.rank();
  }
  const auto recentre = [&](auto& solver) {
    return model.recentre(solver, block, w, x, size, model_work_);
  };
  if (!model.pays(allowed.error / size) ||
      !(allowed.single_precision ? recentre(single_) : recentre(double_))) {
    return std::nullopt;
  }
  full_count_ += tally;
  count_work(segment, (linearised_share + (allowed.single_precision ? single_share : 1)) *
                          full_projection_work(block.order));
  if (allowed.single_precision) single_count_ += tally;
  observe(segment, SmallerSide::of_rank(model.rank(), block.order));
  return model.rank();
}

std::optional<Index> PsdProjector::project_by_products(const Segment& segment, ConstSpan w, Span x,
                                                       const Inexactness& allowed) {
  const auto found = sign_.find(segment.block);
  if (found == sign_.end() || !(allowed.error > 0) || is_partial(segment)) return std::nullopt;
  SignPath& path = found->second;
  if (!path.is_forced && path.calls_left == 0) return std::nullopt;
  const BlockView block{layout_.grid(segment), segment.size};
  const double relative_error = allowed.error / norm(block.grid.comm(), w);
  const bool is_single = allowed.single_precision && relative_error >= single_sign_error;
  if (!path.is_forced && !path.cost.prefers_sign(relative_error, is_single)) return std::nullopt;
  const auto outcome = is_single ? project_by_sign(block, w, x, allowed.error, single_.matrix())
                                 : project_by_sign(block, w, x, allowed.error, double_.matrix());
  if (!outcome) return std::nullopt;
  sign_count_ += block.grid.comm().is_root() ? 1 : 0;
  count_work(segment, (is_single ? 0.5 : 1) * sign_iteration_work(block.order, outcome->steps));
  --path.calls_left;
  return outcome->rank;
}

void PsdProjector::observe(const Segment& segment, SmallerSide side) {
  if (const auto model = linearised_.find(segment.block); model != linearised_.end()) {
    model->second.observe(side, segment.size);
  }
  if (const auto path = sign_.find(segment.block); path != sign_.end()) {
    path->second.calls_left = side.is_wide(segment.size) ? most_sign_calls : 0;
  }
}

Index PsdProjector::project_by_decomposition(const Segment& segment, ConstSpan w, Span x,
                                             bool single_precision) {
  const BlockView block{layout_.grid(segment), segment.size};
  const Index tally = block.grid.comm().is_root() ? 1 : 0;
  full_count_ += tally;
  const bool is_single = single_precision && block.order >= single_precision_order;
  count_work(segment, (is_single ? single_share : 1) * full_projection_work(block.order));
  if (block.order <= 2 && !segment.is_distributed) return project_tiny(w, x);

  const auto decompose = [&](auto& solver) {
    const auto partial = partial_.find(segment.block);
    return partial == partial_.end() ? project_fully(solver, block, w, x)
                                     : partial->second.project_afresh(solver, w, x);
  };
  std::optional<SmallerSide> side;
  if (is_single) {
    side = decompose(single_);
    single_count_ += tally;
  }
  if (!side) side = decompose(double_);
  if (!side) return 0;
  observe(segment, *side);
  return side->rank(block.order);
}

bool PsdProjector::is_partial(const Segment& segment) const {
  const auto partial = partial_.find(segment.block);
  return partial != partial_.end() && partial->second.is_in_use();
}

std::map<std::string, double> PsdProjector::counts() const {
  PartialCounts sum;
  for (const Segment& segment : layout_.segments()) {
    const auto partial = partial_.find(segment.block);
    if (partial != partial_.end() && layout_.grid(segment).comm().is_root()) {
      sum += partial->second.counts();
    }
  }
  return {{"full_projections", full_count_},        {"single_precision_projections", single_count_},
          {"partial_projections", sum.projections}, {"partial_fallbacks", sum.fallbacks},
          {"partial_checks", sum.checks},           {"linearised_projections", linearised_count_},
          {"sign_projections", sign_count_},        {"lobpcg_steps", sum.steps}};
}

}  // namespace blocksdp
