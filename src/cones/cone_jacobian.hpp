#pragma once

#include <map>

#include "cones/psd_jacobian.hpp"
#include "parallel/phase_clock.hpp"
#include "parallel/point_layout.hpp"
#include "parallel/stop_token.hpp"

namespace blocksdp {

/// An exact projection onto K together with its generalised Jacobian. Calls are collective.
class ConeJacobian {
 public:
  ConeJacobian(const PointLayout& layout, PhaseClock& phases, StopToken stop = {});

  /// x = Π(w), and J becomes the Jacobian at w, which must not change while J is in use.
  /// Returns the sum of the PSD blocks' ranks. Polls the stop token.
  Index linearise(ConstSpan w, Span x);

  /// out = Jh, in separate storage. If `is_rough`, larger blocks work in single precision.
  void apply(ConstSpan h, Span out, bool is_rough = false);

  /// The arithmetic in one apply(), over all ranks.
  [[nodiscard]] double flops(bool is_rough = false) const;

  [[nodiscard]] ConstSpan point() const { return w_; }
  /// For a PSD segment, by its place in the layout's list.
  [[nodiscard]] const PsdJacobian<double>& block(std::size_t segment) const {
    return blocks_[segment];
  }

 private:
  const PointLayout& layout_;
  PhaseClock& phases_;
  StopToken stop_;
  ConstSpan w_;
  std::vector<PsdJacobian<double>> blocks_;
  SymmetricEigensolver<double> solver_;
  JacobianWorkspace<double> work_;
  std::map<std::size_t, PsdJacobian<float>> rounded_;  ///< By segment; made on demand.
  JacobianWorkspace<float> rounded_work_;
};

}  // namespace blocksdp
