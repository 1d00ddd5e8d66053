#pragma once

#include "methods/low_rank/penalty.hpp"
#include "methods/low_rank/work_meter.hpp"

namespace blocksdp::low_rank {

/// L(V) = <C,VVᵀ> − yᵀr + σrᵀWr/2 with r = A(VVᵀ) − b, at one V after another. For an inequality b
/// is its *target*: the point of the interval at which L is least. Derivatives are halved, so that
/// the gradient is SV for the slack S. Calls are collective.
class Lagrangian {
 public:
  /// The references outlive this object. Any V has been through Formulation::retract().
  Lagrangian(const Formulation& form, const Vector& y, const Penalty& penalty, RowMatrix v,
             WorkMeter& meter);

  void move_to(RowMatrix v);

  [[nodiscard]] const Formulation& form() const { return form_; }
  [[nodiscard]] const RowMatrix& factor() const { return v_; }
  /// Within the face, and along the spheres.
  [[nodiscard]] const RowMatrix& gradient() const { return gradient_; }
  [[nodiscard]] const Vector& residual() const { return residual_; }
  [[nodiscard]] const Vector& targets() const { return targets_; }
  /// y − σWr, for which S = C − A*y less the diagonal of sphere_terms().
  [[nodiscard]] const Vector& next_y() const { return next_y_; }
  [[nodiscard]] const Vector& sphere_terms() const { return sphere_terms_; }
  /// √(rᵀWr)
  [[nodiscard]] double infeasibility() const { return infeasibility_; }
  /// ‖SV‖‖V‖
  [[nodiscard]] double unsteadiness() const { return unsteadiness_; }

  /// L(next) − L(V), free of cancellation.
  [[nodiscard]] double change_to(const RowMatrix& next) const;

  /// out = SP, on this rank's lines. P's copies are refreshed first.
  void apply_slack(RowMatrix& p, RowMatrix& out) const;
  /// The same for SP + 2σ A*(W A(VPᵀ)) V.
  void apply_hessian(RowMatrix& p, RowMatrix& out) const;

  /// out = σ A*(W A(PPᵀ)) V: the force of the residual that a step P leaves at second order.
  void apply_bend(RowMatrix& p, RowMatrix& out) const;

  /// Of S, on this rank's lines.
  [[nodiscard]] Vector slack_diagonal() const;
  /// The pattern's coefficients in 2σ Σ A_k∘A_k, over the rows that press on V.
  [[nodiscard]] Vector stiffness() const;

 private:
  [[nodiscard]] double target_for(std::size_t interval, double value) const;
  [[nodiscard]] bool is_pressing(const Interval& interval) const;
  void evaluate_rows();
  void evaluate_gradient();
  /// term_work_ = the coefficients of α A*(W A(UPᵀ)), over the rows that press on V.
  void weigh_moves(double alpha, const RowMatrix& u, const RowMatrix& p) const;
  void start_product(RowMatrix& p, RowMatrix& out) const;

  const Formulation& form_;
  const Vector& y_;
  const Penalty& penalty_;
  WorkMeter& meter_;

  RowMatrix v_;
  RowMatrix gradient_;
  Vector residual_;
  Vector targets_;
  Vector next_y_;
  Vector slack_coefficients_;  ///< Of −A*y in the rows' pattern.
  Vector sphere_terms_;
  Vector sphere_shifts_;  ///< Their negatives.
  double infeasibility_ = 0;
  double unsteadiness_ = 0;

  mutable Vector row_work_;
  mutable Vector term_work_;
};

}  // namespace blocksdp::low_rank
