#pragma once

#include <optional>

#include "linalg/eigen/symmetric_eigensolver.hpp"
#include "methods/interior_point/cones/barrier.hpp"
#include "methods/interior_point/cones/block_pattern.hpp"

namespace blocksdp::interior {

/// Scratch that a rank's PSD blocks share.
struct MatrixWorkspace {
  DenseMatrix<double> first;
  DenseMatrix<double> second;
  DenseMatrix<double> third;
  SymmetricEigensolver<double> eigensolver;
};

/// The HKM direction: HD = sym(XDZ⁻¹). Unlike Nesterov–Todd's it needs no eigenvectors, and it
/// gains from a sparse Z.
class SemidefiniteBarrier final : public Barrier {
 public:
  SemidefiniteBarrier(const ProcessGrid& grid, Index order, std::optional<BlockPattern> pattern,
                      MatrixWorkspace& workspace)
      : grid_(grid), order_(order), pattern_(std::move(pattern)), scratch_(workspace) {}

  void add_identity(double factor, Span v) const override;
  bool linearise(ConstSpan x, ConstSpan z) override;
  [[nodiscard]] Curvature curvature() const override {
    return {.x = &x_, .z_inverse = &z_inverse_};
  }
  void apply(ConstSpan d, Span out, Extent extent) const override;
  void add_inverse(double factor, Span g) const override;
  void add_second_order(double factor, ConstSpan dx, ConstSpan dz, Span g) const override;
  void add_recentring(ConstSpan x, ConstSpan z, const Band& band, Span g) const override;
  [[nodiscard]] double room(Half half, ConstSpan from, ConstSpan d, double bound) const override;

 private:
  /// Both triangles.
  void load(ConstSpan segment, DenseMatrix<double>& matrix) const;
  /// scratch_.second = AD, for D in Z's pattern. It overwrites scratch_.third.
  void multiply_by_dual(const DenseMatrix<double>& a, ConstSpan d) const;

  // The largest eigenvalue of −U⁻ᵀDU⁻¹.
  [[nodiscard]] double exact_descent(const DenseMatrix<double>& u, ConstSpan d) const;
  [[nodiscard]] double estimated_descent(const DenseMatrix<double>& u, ConstSpan d) const;

  const ProcessGrid& grid_;
  Index order_;
  std::optional<BlockPattern> pattern_;
  MatrixWorkspace& scratch_;
  DenseMatrix<double> x_;
  DenseMatrix<double> z_inverse_;
  DenseMatrix<double> x_factor_;
  DenseMatrix<double> z_factor_;
};

}  // namespace blocksdp::interior
