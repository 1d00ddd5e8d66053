#pragma once

#include "linalg/conjugate_gradient.hpp"
#include "methods/interior_point/schur/schur_complement.hpp"
#include "methods/state_archive.hpp"

namespace blocksdp::interior {

struct Residuals {
  Vector primal;  ///< b − Ax
  Vector dual;    ///< c + Qx − A*y − z
};

/// How far a direction may miss the rows, and the dual equations of the free variables.
struct Allowance {
  double primal = 0;
  double dual = 0;
};

/// A dx = η·primal,  A*dy + dz − Q dx = η·dual,  dx + H dz = g. The Schur complement's factor only
/// preconditions: a direction is refined against these equations themselves. Calls are collective.
class NewtonSystem {
 public:
  NewtonSystem(const ScaledForm& form, const Cones& cones, SchurComplement& schur,
               const Context& context);

  /// For a new start, where the matrix is well conditioned again.
  void reset();

  /// For the cones as they are linearised. The residuals outlive the solves. False if no shift
  /// gives a factor.
  [[nodiscard]] bool prepare(const Residuals& residuals);
  /// False if the factor was lost on the way to double precision.
  [[nodiscard]] bool solve(double eta, ConstSpan g, const Allowance& allowed, Point& move);

  /// The work of a solve that needs no refinement.
  [[nodiscard]] double solve_work() const;
  [[nodiscard]] Precision precision() const { return precision_; }

  // Since the last call.
  Index take_cg_steps() { return std::exchange(cg_steps_, 0); }
  double take_work() { return std::exchange(work_, 0); }

  void archive(StateArchive& archive);

 private:
  /// What a direction leaves of its equations.
  struct Miss : Residuals {
    double excess = 0;  ///< Over the allowance, as a ratio.
  };

  [[nodiscard]] bool factor();
  void multiply(ConstSpan dy, Span out);
  void precondition(ConstSpan right_side, Span out);
  /// Given dy, and the right side of the dual equations in dz, finds dz and adds −H dz to dx.
  void complete(Point& move);
  [[nodiscard]] Miss miss_of(double eta, const Point& move, const Allowance& allowed);
  /// Whether the allowance was met.
  bool refine(double eta, const Allowance& allowed, Point& move);

  const ScaledForm& form_;
  const Cones& cones_;
  SchurComplement& schur_;
  const Context& context_;
  const Residuals* residuals_ = nullptr;
  bool single_pays_ = false;
  Precision precision_ = Precision::twice;
  double shift_ = 0;
  double product_work_;
  Index most_cg_steps_;
  Index steps_on_factor_ = 0;
  Index cg_steps_ = 0;
  double work_ = 0;
  Vector scaled_dual_;  ///< H times the dual residual, in the pattern.
  Vector point_;
  Vector image_;
  Point refined_;
  ConjugateGradient cg_;
};

}  // namespace blocksdp::interior
