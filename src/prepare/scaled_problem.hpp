#pragma once

#include <memory>

#include "blocksdp/solution.hpp"
#include "linalg/operators/constraint_operator.hpp"
#include "parallel/point_layout.hpp"
#include "problem/context.hpp"

namespace blocksdp {

inline const ChoiceSetting scaling_setting(
    "scaling", {"equilibrate", "rows", "none"},
    "rows: the rows of A, then b and c, to unit norm. equilibrate: first scale the variables too, "
    "by a diagonal congruence on PSD blocks.");

/// A primal-dual point of a ScaledProblem, with x and z in the internal order.
struct Point {
  Vector x;
  Vector y;
  Vector z;
};

/// Minimise <ĉ,x̂> subject to Âx̂ = b̂, x̂ in K, with Â = RAD, b̂ = Rb/β and ĉ = Dc/γ for diagonal
/// R and D. The problem's own point is x = βDx̂, y = γRŷ, z = γD⁻¹ẑ.
class ScaledProblem {
 public:
  /// Collective. The problem is tidy, and need not outlive this unless it is matrix-free.
  /// `stretch`, if given, adjusts D as in Congruence::stretch().
  ScaledProblem(const Problem& problem, const Context& context, ConstSpan stretch = {});
  ScaledProblem(const ScaledProblem&) = delete;
  ScaledProblem& operator=(const ScaledProblem&) = delete;

  [[nodiscard]] const Communicator& comm() const { return layout.comm(); }

  [[nodiscard]] Point zero_point() const;
  /// Collective. Throws InputError if the solution has another shape.
  [[nodiscard]] Point scaled(const Solution& solution) const;
  /// Collective.
  [[nodiscard]] Solution unscaled(const Point& point) const;

  /// v ← factor·Dᵖv, for p = ±1.
  void scale_columns(Span v, double factor, int power) const;

  PointLayout layout;
  std::unique_ptr<ConstraintOperator> a;
  Vector b;
  Vector c;

  Vector row_factors;     ///< R
  Vector column_factors;  ///< D; empty for the identity.
  double b_unit = 1;      ///< β
  double c_unit = 1;      ///< γ
  double b_norm = 0;      ///< Of the problem's own b.
  double c_norm = 0;
};

}  // namespace blocksdp
