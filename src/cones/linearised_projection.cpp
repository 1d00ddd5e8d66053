#include "cones/linearised_projection.hpp"

namespace blocksdp {
namespace {
double knob(const char* name, double value) {
  const char* s = getenv(name);
  return s ? atof(s) : value;
}

/// The model's error changes smoothly from call to call, so it disturbs an iteration far less than
/// noise of that size would.
const double bias_allowance = knob("BIAS", 5);

/// A model should last while w travels this many times the error allowed.
const double worthwhile_reach = knob("REACH", 60);

}  // namespace

bool LinearisedProjection::pays(double relative_error) const {
  return relative_error > 0 &&
         curvature_ * square(worthwhile_reach) * relative_error <= bias_allowance;
}

void LinearisedProjection::extrapolate(ConstSpan w, Span x, JacobianWorkspace<float>& work) const {
  combine(x, 1, w, -1, centre_);
  jacobian_.apply(x, x, work, projection_);
}

bool LinearisedProjection::project(BlockView block, ConstSpan w, Span x, double size,
                                   double allowed_error, JacobianWorkspace<float>& work) {
  if (!is_centred_) return false;
  const double error = curvature_ * square(distance(block.grid.comm(), w, centre_)) / size;
  if (!(error <= bias_allowance * allowed_error)) return false;
  extrapolate(w, x, work);
  return true;
}

bool LinearisedProjection::recentre(SymmetricEigensolver<double>& solver, BlockView block,
                                    ConstSpan w, Span x, double size,
                                    JacobianWorkspace<float>& work) {
  const Communicator& comm = block.grid.comm();
  const double moved = is_centred_ ? distance(comm, w, centre_) : 0;
  if (moved > 0) {
    extrapolate(w, x, work);
    projection_.assign(x.begin(), x.end());
  }
  is_centred_ = jacobian_.linearise(solver, block, w, x);
  if (is_centred_ && moved > 0) {
    curvature_ = std::max(curvature_ / 2, distance(comm, x, projection_) * size / square(moved));
    if (getenv("NV")) printf("   recentre moved %.1e kappa %.2g\n", moved / size, curvature_);
  }
  centre_.assign(w.begin(), w.end());
  projection_.assign(x.begin(), x.end());
  return is_centred_;
}

}  // namespace blocksdp
