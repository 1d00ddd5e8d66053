#pragma once

#include "linalg/operators/constraint_operator.hpp"
#include "parallel/phase_clock.hpp"
#include "parallel/point_layout.hpp"

namespace blocksdp {

/// The caller's own operator, translated to the internal order, with each row times a factor.
class MatrixFreeOperator final : public ConstraintOperator {
 public:
  MatrixFreeOperator(const LinearOperator& action, const PointLayout& layout, Vector row_factors,
                     PhaseClock& phases)
      : action_(action), layout_(layout), row_factors_(std::move(row_factors)), phases_(phases) {}

  [[nodiscard]] const Communicator& comm() const override { return layout_.comm(); }
  [[nodiscard]] Index local_rows() const override { return std::ssize(row_factors_); }
  [[nodiscard]] Index local_columns() const override { return layout_.local_length(); }
  void apply(ConstSpan x, Span y) const override;
  void add_adjoint(ConstSpan y, Span x) const override;

 private:
  const LinearOperator& action_;
  const PointLayout& layout_;
  Vector row_factors_;
  PhaseClock& phases_;
};

}  // namespace blocksdp
