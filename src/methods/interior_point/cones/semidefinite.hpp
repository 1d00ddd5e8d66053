#pragma once

#include <optional>

#include "linalg/eigen/symmetric_eigensolver.hpp"
#include "methods/interior_point/cones/barrier.hpp"
#include "methods/interior_point/cones/pattern_factor.hpp"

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
      : grid_(grid),
        order_(order),
        pattern_(std::move(pattern)),
        sparse_z_(pattern_ ? PatternFactor::if_sparse(*pattern_) : std::nullopt),
        scratch_(workspace) {}

  /// Of Z's factor, in one triangle.
  [[nodiscard]] double factor_nonzeros() const {
    return sparse_z_ ? sparse_z_->predicted_nonzeros() : static_cast<double>(order_ * order_) / 2;
  }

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
  /// Beside a sparse factor the dense one waits, as Z itself, until a further corrector needs it.
  enum class ZFactor { pending, made, failed };

  /// Both triangles.
  void load(ConstSpan segment, DenseMatrix<double>& matrix) const;
  /// scratch_.second = AD, for D in Z's pattern. It overwrites scratch_.third.
  void multiply_by_dual(const DenseMatrix<double>& a, ConstSpan d) const;
  /// g ← factor·sym(scratch_.second·Z⁻¹) + base. It overwrites scratch_.third.
  void store_over_dual(double factor, ConstSpan base, Span g) const;

  // The largest eigenvalue of −U⁻ᵀDU⁻¹.
  [[nodiscard]] double exact_descent(const DenseMatrix<double>& u, ConstSpan d) const;
  [[nodiscard]] double estimated_descent(const DenseMatrix<double>& u, ConstSpan d) const;
  [[nodiscard]] double sparse_descent(ConstSpan dz) const;

  const ProcessGrid& grid_;
  Index order_;
  std::optional<BlockPattern> pattern_;
  std::optional<PatternFactor> sparse_z_;
  MatrixWorkspace& scratch_;
  DenseMatrix<double> x_;
  DenseMatrix<double> z_inverse_;
  DenseMatrix<double> x_factor_;
  mutable DenseMatrix<double> z_factor_;
  mutable ZFactor z_state_ = ZFactor::pending;
};

}  // namespace blocksdp::interior
