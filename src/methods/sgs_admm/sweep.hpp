#pragma once

#include "methods/core/services.hpp"
#include "methods/sgs_admm/inequality_block.hpp"
#include "methods/sgs_admm/quadratic_block.hpp"
#include "methods/sgs_admm/state.hpp"

namespace blocksdp::sgs {

/// One iteration on the dual problem, the slides' (24):
///
///     minimise    δ*(−t) + δ*(−v) + ½<W,QW> − <b,y>
///     subject to  t − QW + z + A*y + B*w = c,   v = w,   z in K*
///
/// Every block is minimised through the same two sums, the multipliers plus σ times the residuals
/// of their constraints: p = x + σ(t − QW + z + A*y + B*w − c) and q = s + σ(v − w).
class Sweep {
 public:
  /// Collective.
  Sweep(Services& services, const ScaledTerms& terms, const Options& options);

  /// Collective: advances the state, and fills in the candidate but for its residuals. Returns the
  /// rank of its x.
  Index run(State& state, double penalty, InnerSolves& solves, FullCandidate& candidate);

  /// Of the last run; empty without Q.
  [[nodiscard]] ConstSpan qw() const { return quadratic_ ? quadratic_->qw() : ConstSpan(); }

 private:
  void form_sums(State& state, double penalty);
  /// W, (t, v), W
  void sweep_first_group(State& state, double penalty, InnerSolves& solves);
  /// w, y, z, y, w
  Index sweep_second_group(State& state, InnerSolves& solves, Span x);
  void minimise_over_y(Span y, Visit visit, InnerSolves& solves);
  Index minimise_over_z(Span z, Span x);

  Services& services_;
  const ScaledTerms& terms_;
  const ScaledProblem& problem_;
  bool is_symmetric_;
  double step_;
  std::optional<QuadraticBlock> quadratic_;
  std::unique_ptr<InequalityBlock> inequalities_;

  Vector p_;
  Vector q_;
  Vector v_;  ///< Times σ, like the state.
  Vector point_;
  Vector residual_;
  Vector change_;
};

}  // namespace blocksdp::sgs
