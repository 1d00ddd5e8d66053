#pragma once

#include "cones/inexactness.hpp"
#include "cones/psd_jacobian.hpp"

namespace blocksdp {

/// Π(w) ≈ Π(w₀) + J(w − w₀) for one PSD block, near a point w₀ that was decomposed. Only
/// the small change goes through single precision, and only through matrix products, which run
/// several times faster than a decomposition. Calls are collective over the block's grid.
class LinearisedProjection {
 public:
  /// Learns from a decomposition made elsewhere.
  void observe(SmallerSide side, Index order);

  /// Whether the iteration's steps, judged by the error allowed, are short enough for one
  /// decomposition to serve several of them.
  [[nodiscard]] bool pays(double relative_error) const;

  /// Sets x from the model if its predicted error is allowed. `size` is ‖w‖.
  bool project(BlockView block, ConstSpan w, Span x, double size, const Inexactness& allowed,
               JacobianWorkspace<float>& work);

  /// Sets x = Π(w) and centres the model at w, learning from how far off it was.
  template <class Precision>
  bool recentre(SymmetricEigensolver<Precision>& solver, BlockView block, ConstSpan w, Span x,
                double size, JacobianWorkspace<float>& work);

  [[nodiscard]] Index rank() const { return jacobian_.rank(); }

 private:
  void extrapolate(ConstSpan w, Span x, JacobianWorkspace<float>& work) const;

  PsdJacobian<float> jacobian_;
  Vector centre_;               ///< w₀
  Vector projection_;           ///< Π(w₀)
  bool has_high_rank_ = false;  ///< Low ranks are left to the partial projection.
  bool is_centred_ = false;
  bool has_rough_centre_ = false;  ///< It was decomposed in single precision.
  double curvature_ = 1;           ///< κ, where the error is about κ‖w − w₀‖²/‖w‖.
};

}  // namespace blocksdp
