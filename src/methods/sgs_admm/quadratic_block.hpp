#pragma once

#include "linalg/conjugate_gradient.hpp"
#include "methods/sgs_admm/inner_solves.hpp"
#include "methods/sgs_admm/scaled_terms.hpp"

namespace blocksdp::sgs {

/// Minimises the augmented Lagrangian over W. Calls are collective.
class QuadraticBlock {
 public:
  QuadraticBlock(const ScaledTerms& terms, PhaseClock& phases);
  QuadraticBlock(const QuadraticBlock&) = delete;
  QuadraticBlock& operator=(const QuadraticBlock&) = delete;

  /// Solves (I + σQ)W = p and takes σQW off p, having first put back that of the first visit.
  void minimise(Span p, double penalty, Visit visit, InnerSolves& solves);

  [[nodiscard]] const Vector& qw() const { return qw_; }

 private:
  /// out = (I + σ Diag Q)⁻¹ in
  void divide_by_diagonal(ConstSpan in, Span out) const;
  void refine(ConstSpan p, Visit visit, InnerSolves& solves);

  const ScaledTerms& terms_;
  PhaseClock& phases_;
  double penalty_ = 1;
  Vector w_;  ///< CG starts from the last W, whose other role is played by QW.
  Vector qw_;
  Vector residual_;
  Vector change_;
  ConjugateGradient cg_;
};

/// Collective. Beyond this penalty, rounding in σQW would drown a direction in Q's null space.
double largest_safe_penalty(const ScaledTerms& terms);

}  // namespace blocksdp::sgs
