#pragma once

#include "linalg/conjugate_gradient.hpp"
#include "linalg/operators/constraint_operator.hpp"
#include "parallel/partition.hpp"

namespace blocksdp {

/// Extends a solver for the short rows' part M of δI + AA* to the long rows, by block elimination:
///
///     [M  B]
///     [B* D]    has the Schur complement D − B*W, with W = M⁻¹B.
///
/// Calls are collective. `solve_short` may do as it likes at the places of the long rows.
class Border {
 public:
  explicit Border(const ConstraintOperator& a);

  [[nodiscard]] Index count() const { return numbers_.total(); }

  void factor(double shift, const LinearMap& solve_short);
  void solve(ConstSpan right_side, Span y, const LinearMap& solve_short) const;

 private:
  /// Solves with M, after and before clearing the long rows' entries.
  void solve_apart(Vector right_side, Span y, const LinearMap& solve_short) const;
  /// r_long − W*r, on every rank, for the first so many long rows.
  [[nodiscard]] Vector eliminate(ConstSpan r, Index count) const;

  const ConstraintOperator& a_;
  Partition numbers_;
  std::vector<Vector> solved_;  ///< W
  Vector complement_;           ///< Its factor.
};

}  // namespace blocksdp
