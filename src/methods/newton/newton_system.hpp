#pragma once

#include "cones/cone_jacobian.hpp"
#include "methods/core/services.hpp"
#include "methods/newton/newton_matrix.hpp"

namespace blocksdp {

inline const IntegerSetting newton_direct_rows(
    "newton.direct_rows", 5000, Range::closed(0, 40000),
    "With at most this many rows, the Newton matrix is formed and factored once CG would cost "
    "more. It takes 4 bytes times their square, over all ranks.");

/// Solves (AJA* + εI)d = r by preconditioned CG. Calls are collective.
class NewtonSystem {
 public:
  struct Outcome {
    Index cg_steps = 0;
    double flops = 0;
    bool is_converged = false;
  };

  NewtonSystem(Services& services, ConeJacobian& jacobian);

  Outcome solve(double epsilon, ConstSpan right_side, Span direction);

 private:
  void multiply(ConstSpan d, Span out);
  void precondition(ConstSpan r, Span out);
  Outcome iterate(ConstSpan right_side, Span direction, double relative_error, Index max_steps);

  Services& services_;
  ConeJacobian& jacobian_;
  Index max_steps_;
  double epsilon_ = 0;
  Vector point_;
  Vector image_;
  std::optional<NewtonMatrix> matrix_;
  bool is_factored_ = false;
  bool is_rough_ = true;  ///< Until the rounding of single precision first shows.
  ConjugateGradient cg_;
};

}  // namespace blocksdp
