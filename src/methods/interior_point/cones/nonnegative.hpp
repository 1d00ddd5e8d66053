#pragma once

#include "methods/interior_point/cones/barrier.hpp"

namespace blocksdp::interior {

class NonnegativeBarrier final : public Barrier {
 public:
  void add_identity(double factor, Span v) const override {
    for (double& entry : v) entry += factor;
  }

  bool linearise(ConstSpan x, ConstSpan z) override {
    inverse_.resize(x.size());
    ratio_.resize(x.size());
    for (std::size_t k = 0; k < x.size(); ++k) {
      if (!(x[k] > 0 && z[k] > 0)) return false;
      inverse_[k] = 1 / z[k];
      ratio_[k] = x[k] / z[k];
    }
    return true;
  }

  [[nodiscard]] Curvature curvature() const override { return {.diagonal = ratio_}; }

  void apply(ConstSpan d, Span out, Extent /*extent*/) const override {
    for (std::size_t k = 0; k < d.size(); ++k) out[k] = ratio_[k] * d[k];
  }

  void add_inverse(double factor, Span g) const override { add_multiple(g, factor, inverse_); }

  void add_second_order(double factor, ConstSpan dx, ConstSpan dz, Span g) const override {
    for (std::size_t k = 0; k < g.size(); ++k) g[k] += factor * dx[k] * dz[k] * inverse_[k];
  }

  void add_recentring(ConstSpan x, ConstSpan z, const Band& band, Span g) const override {
    for (std::size_t k = 0; k < g.size(); ++k) g[k] += band.pull(x[k] * z[k]) * inverse_[k];
  }

  [[nodiscard]] double room(Half /*half*/, ConstSpan from, ConstSpan d,
                            double bound) const override {
    for (std::size_t k = 0; k < d.size(); ++k) {
      if (from[k] + bound * d[k] < 0) bound = -from[k] / d[k];
    }
    return bound;
  }

 private:
  Vector inverse_;
  Vector ratio_;
};

}  // namespace blocksdp::interior
