#include "cones/linearised_projection.hpp"

namespace blocksdp {
namespace {

/// The model's error changes smoothly from call to call, so it disturbs an iteration far less than
/// noise of that size would.
constexpr double bias_allowance = 1.5;

/// A model should last while w travels this many times the error allowed.
constexpr double worthwhile_reach = 4;

/// A change of penalty moves w along a line on which Π is linear, and would understate κ.
constexpr double least_curvature = 0.5;

}  // namespace

void LinearisedProjection::observe(SmallerSide side, Index order) {
  has_high_rank_ = side.is_wide(order);
}

bool LinearisedProjection::pays(double relative_error) const {
  return has_high_rank_ && relative_error > 0 &&
         curvature_ * square(worthwhile_reach) * relative_error <= bias_allowance;
}

void LinearisedProjection::extrapolate(ConstSpan w, Span x, JacobianWorkspace<float>& work) const {
  combine(x, 1, w, -1, centre_);
  jacobian_.apply(x, x, work, projection_);
}

bool LinearisedProjection::project(BlockView block, ConstSpan w, Span x, double size,
                                   const Inexactness& allowed, JacobianWorkspace<float>& work) {
  if (!is_centred_ || !has_high_rank_) return false;
  if (has_rough_centre_ && !allowed.single_precision) return false;
  const double error = curvature_ * square(distance(block.grid.comm(), w, centre_)) / size;
  if (!(error <= bias_allowance * allowed.error)) return false;
  extrapolate(w, x, work);
  return true;
}

template <class Precision>
bool LinearisedProjection::recentre(SymmetricEigensolver<Precision>& solver, BlockView block,
                                    ConstSpan w, Span x, double size,
                                    JacobianWorkspace<float>& work) {
  const Communicator& comm = block.grid.comm();
  constexpr bool is_rough = std::is_same_v<Precision, float>;
  // The change of precision may come after a move so short that rounding would pass for curvature.
  const double moved =
      is_centred_ && has_rough_centre_ == is_rough ? distance(comm, w, centre_) : 0;
  if (moved > 0) {
    extrapolate(w, x, work);
    projection_.assign(x.begin(), x.end());
  }
  is_centred_ = jacobian_.linearise(solver, block, w, x);
  has_rough_centre_ = is_rough;
  observe(jacobian_.side(), block.order);
  if (is_centred_ && moved > 0) {
    const double seen = distance(comm, x, projection_) * size / square(moved);
    curvature_ = std::max({curvature_ / 2, seen, least_curvature});
  }
  centre_.assign(w.begin(), w.end());
  projection_.assign(x.begin(), x.end());
  return is_centred_;
}

template bool LinearisedProjection::recentre(SymmetricEigensolver<float>&, BlockView, ConstSpan,
                                             Span, double, JacobianWorkspace<float>&);
template bool LinearisedProjection::recentre(SymmetricEigensolver<double>&, BlockView, ConstSpan,
                                             Span, double, JacobianWorkspace<float>&);

}  // namespace blocksdp
