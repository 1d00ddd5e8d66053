#include "methods/dsa_bd/metric.hpp"

#include <cmath>

#include "linalg/eigen/largest_eigenvalue.hpp"

namespace blocksdp {

DualMetric::DualMetric(Services& services, bool is_normal)
    : services_(services), is_normal_(is_normal) {
  if (is_normal) return;
  const ConstraintOperator& a = *services.problem.a;
  Vector point(a.local_columns());
  const double largest =
      largest_eigenvalue_bound(a.comm(), a.local_rows(), [&](ConstSpan y, Span out) {
        a.apply_adjoint(y, point);
        a.apply(point, out);
      });
  if (largest > 0) operator_norm_ = std::sqrt(largest);
}

Index DualMetric::solve(ConstSpan r, Span out) {
  if (!is_normal_) {
    std::ranges::copy(r, out.begin());
    return 0;
  }
  // The method's analysis has no room for an inexact U.
  const StopRule closely = residual_below(1e-4 * norm(services_.problem.comm(), r));
  return services_.solve_normal(proximal_shift, r, out, closely, 2000, 1e-4);
}

}  // namespace blocksdp
