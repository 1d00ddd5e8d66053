#pragma once

#include "linalg/conjugate_gradient.hpp"
#include "linalg/operators/constraint_operator.hpp"
#include "parallel/stop_token.hpp"

namespace blocksdp {

/// CG on δI + AA*. Solves are collective, start from zero and return their steps.
class NormalCg {
 public:
  /// Collective. The preconditioner may be empty.
  NormalCg(const ConstraintOperator& a, const StopToken& stop, LinearMap preconditioner = {});
  NormalCg(const NormalCg&) = delete;
  NormalCg& operator=(const NormalCg&) = delete;

  Index solve(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
              Index max_steps);
  /// For a rule that asks for a digit or two: in single precision, for as long as that serves.
  Index solve_roughly(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                      Index max_steps);

  /// Whether it gains three digits within a few steps, on a random consistent system.
  bool is_well_conditioned();

  [[nodiscard]] double step_work() const { return step_work_; }
  /// This rank's part of a step, as a fraction.
  [[nodiscard]] double own_share() const;
  /// Of all steps so far.
  [[nodiscard]] double work() const { return work_; }

 private:
  void multiply(ConstSpan y, Span out);
  void fill_diagonal(Span out) const;

  const ConstraintOperator& a_;
  StopToken stop_;
  double step_work_;
  double work_ = 0;
  Gram gram_;
  bool was_quick_ = false;     ///< A sign that the system is well conditioned.
  bool needs_double_ = false;  ///< Single precision has failed once, or would gain nothing.
  Vector point_;
  ConjugateGradient cg_;
};

}  // namespace blocksdp
