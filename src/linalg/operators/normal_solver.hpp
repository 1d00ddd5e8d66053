#pragma once

#include <memory>
#include <string>

#include "linalg/conjugate_gradient.hpp"
#include "linalg/operators/constraint_operator.hpp"
#include "parallel/phase_clock.hpp"

namespace blocksdp {

/// Solves (δI + AA*)y = r, for a shift δ > 0 that also covers dependent rows.
class NormalSolver {
 public:
  virtual ~NormalSolver() = default;

  /// Collective. Returns the CG steps taken. A direct solver ignores the rule, and factors again
  /// when the shift has changed.
  virtual Index solve(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                      Index max_steps) = 0;

  /// The same for a rule that asks for only a digit or two, which may then be cheaper.
  virtual Index solve_roughly(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                              Index max_steps) {
    return solve(shift, right_side, y, is_enough, max_steps);
  }

  [[nodiscard]] virtual bool is_direct() const = 0;
};

/// The most nonzeros worth having in a factor of AA*: beyond that, a solve would cost more than the
/// CG steps that it replaces, or the factor too much memory.
double affordable_factor(double nonzeros_of_a, int ranks);

enum class NormalBackEnd { automatic, cg, cholesky };

struct NormalSolverChoice {
  std::unique_ptr<NormalSolver> solver;
  std::string reason;
};

/// Collective. The automatic choice predicts the fill before any factorisation starts.
NormalSolverChoice make_normal_solver(const ConstraintOperator& a, NormalBackEnd back_end,
                                      PhaseClock& phases);

}  // namespace blocksdp
