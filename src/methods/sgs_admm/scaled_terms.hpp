#pragma once

#include <optional>

#include "linalg/operators/quadratic_operator.hpp"
#include "linalg/operators/sparse_operator.hpp"
#include "methods/core/candidate.hpp"
#include "optimality/intervals.hpp"

namespace blocksdp::sgs {

/// A candidate with the multipliers of B and of the bounds. The dual residual includes them and Qx.
struct FullCandidate : Candidate {
  Vector w;
  Vector t;
  double quadratic_lag = 0;  ///< ‖Qx − QW‖, in the problem's own units.
};

/// Q, B and the bounds in the units of a ScaledProblem: Q̂ = (β/γ)DQD and B̂ = FBD, with w = γFŵ and
/// t = γD⁻¹t̂. The rows of B̂ have norm 1/α, which turns the slides' D = αI into the identity.
/// Calls are collective.
class ScaledTerms {
 public:
  /// Throws InputError if Q is not convex.
  ScaledTerms(const Problem& original, const ScaledProblem& scaled, const Context& context,
              double alpha_factor);

  [[nodiscard]] const Communicator& comm() const { return problem.comm(); }
  [[nodiscard]] bool has_quadratic() const { return q_.has_value(); }
  [[nodiscard]] bool is_quadratic_diagonal() const { return q_->is_diagonal(); }

  /// out = Q̂x, in separate storage.
  void apply_quadratic(ConstSpan x, Span out) const;

  [[nodiscard]] FullCandidate zero_candidate() const;
  /// Throws InputError if the solution has another shape.
  [[nodiscard]] FullCandidate scaled(const Solution& solution) const;
  [[nodiscard]] Solution unscaled(const FullCandidate& point) const;

  const ScaledProblem& problem;

  std::optional<SparseOperator> b;
  Intervals sides;
  Vector row_units;  ///< F⁻¹
  double alpha = 1;

  bool has_bounds = false;
  Intervals bounds;

  Vector quadratic_diagonal;

  // In the problem's own units, for Statistics.
  double side_norm = 0;
  double quadratic_norm = 0;

 private:
  void scale_inequalities(const Inequalities& inequalities, const Context& context,
                          double alpha_factor);
  void scale_bounds(const Bounds& original);
  void scale_quadratic(const Problem& original, PhaseClock& phases);

  std::optional<QuadraticOperator> q_;
  mutable Vector scratch_;
};

}  // namespace blocksdp::sgs
