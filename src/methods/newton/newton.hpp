#pragma once

#include "methods/core/recurrence.hpp"
#include "methods/newton/newton_system.hpp"
#include "methods/newton/outer_rule.hpp"

namespace blocksdp {

/// The semismooth Newton-CG augmented Lagrangian method of Zhao, Sun and Toh. A step is one Newton
/// step on φ(y) = −<b,y> + ‖Π(w)‖²/2σ, with w = x + σ(A*y − c), followed by x ← Π(w) once the
/// gradient AΠ(w) − b is small beside the dual residual.
class Newton final : public Recurrence {
 public:
  explicit Newton(Services& services);

  Start default_start() override { return least_squares_start(services_); }
  void start(Start start) override;
  Progress step(Candidate& candidate) override;
  void archive(StateArchive& archive) override;
  [[nodiscard]] bool is_first_order() const override { return false; }

 private:
  void project(Candidate& candidate);
  void evaluate(Candidate& candidate);
  /// Moves y along the direction, and returns the step's length.
  double search_line(Candidate& candidate);
  void complete(Candidate& candidate);

  Services& services_;
  const ScaledProblem& problem_;
  double projection_work_;
  ConeJacobian jacobian_;
  NewtonSystem system_;

  Vector x_;
  Vector y_;
  OuterRule outer_;
  double damping_ = 0;  ///< The regularisation ε, as a multiple of ‖∇φ‖/‖x‖.

  bool is_evaluated_ = false;  ///< Whether w and the candidate belong to x, y and σ.
  Index rank_ = 0;
  double work_ = 0;  ///< Of the step in hand.
  Vector w_;
  Vector direction_;
  Vector point_direction_;  ///< A*d
};

}  // namespace blocksdp
