#pragma once

#include "methods/low_rank/lagrangian.hpp"

namespace blocksdp::low_rank {

/// A map B onto the directions in which V may move, such that BᵀHB is well conditioned for the
/// Hessian H. On each line H is taken to be a diagonal Δ plus a multiple of v_i v_iᵀ, so that
///   B = Π Δ^(−1/2) (I − γuuᵀ),   u = Δ^(−1/2) v,
/// where Π projects onto the face. On a sphere γ makes the last factor a projection too. Calls are
/// collective.
class Preconditioner {
 public:
  explicit Preconditioner(const Lagrangian& lagrangian);

  /// out = B·in, on this rank's lines.
  void apply(ConstSpan in, Span out) const;
  /// out = Bᵀ·in. Overwrites `in`.
  void apply_transposed(Span in, Span out) const;

 private:
  void shrink_normals(Span x) const;

  const Formulation& form_;
  RowMatrix roots_;    ///< Δ^(−1/2)
  RowMatrix normals_;  ///< u
  Vector shrinkages_;  ///< −γ
  mutable Vector heights_;
};

}  // namespace blocksdp::low_rank
