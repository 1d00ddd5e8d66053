#pragma once

#include "methods/interior_point/cones/barrier.hpp"

namespace blocksdp::interior {

/// Nesterov–Todd scaling: H = W² = η²(2wwᵀ − J) with J = Diag(1, −1, …), and λ = Wz = W⁻¹x.
class SecondOrderBarrier final : public Barrier {
 public:
  void add_identity(double factor, Span v) const override { v[0] += factor; }
  bool linearise(ConstSpan x, ConstSpan z) override;
  [[nodiscard]] Curvature curvature() const override { return {diagonal_, rank_one_}; }
  void apply(ConstSpan d, Span out, Extent extent) const override;
  void add_inverse(double factor, Span g) const override { add_multiple(g, factor, z_inverse_); }
  void add_second_order(double factor, ConstSpan dx, ConstSpan dz, Span g) const override;
  void add_recentring(ConstSpan x, ConstSpan z, const Band& band, Span g) const override;
  [[nodiscard]] double room(Half half, ConstSpan from, ConstSpan d, double bound) const override;

 private:
  /// v ← Wv, or W⁻¹v for `power` −1.
  void scale_by_w(Span v, int power) const;
  /// (W⁻¹x)∘(Wz)
  [[nodiscard]] Vector scaled_product(ConstSpan x, ConstSpan z) const;
  /// g ← g + factor·Wu, where λ∘u = product.
  void add_quotient(double factor, Vector product, Span g) const;

  double eta_ = 1;
  double lambda_determinant_ = 1;
  Vector w_;
  Vector lambda_;
  Vector z_inverse_;
  Vector diagonal_;
  Vector rank_one_;
};

}  // namespace blocksdp::interior
