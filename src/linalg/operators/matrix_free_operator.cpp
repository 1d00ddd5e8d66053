#include "linalg/operators/matrix_free_operator.hpp"

#include "parallel/pieces.hpp"

namespace blocksdp {

void MatrixFreeOperator::apply(ConstSpan x, Span y) const {
  const auto timer = phases_.time("products");
  action_.apply(repartition(comm(), layout_.to_packed(x), action_.piece_length()), y);
  for (Index row = 0; row < local_rows(); ++row) y[row] *= row_factors_[row];
}

void MatrixFreeOperator::add_adjoint(ConstSpan y, Span x) const {
  const auto timer = phases_.time("products");
  Vector weighted(y.begin(), y.end());
  for (Index row = 0; row < local_rows(); ++row) weighted[row] *= row_factors_[row];
  Vector piece(action_.piece_length());
  action_.apply_adjoint(weighted, piece);
  add_multiple(x, 1, layout_.to_internal(piece));
}

}  // namespace blocksdp
