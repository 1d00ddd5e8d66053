#include "linalg/operators/operator_choice.hpp"

#include "linalg/operators/column_operator.hpp"

namespace blocksdp {

std::unique_ptr<ConstraintOperator> make_quickest_operator(const RowsAndScaling& source,
                                                           const PointLayout& layout,
                                                           PhaseClock& phases) {
  std::unique_ptr<SparseOperator> a = source.scaled(layout, phases);
  if (suits_columns(*a)) return std::make_unique<ColumnOperator>(std::move(a), phases);
  if (auto thin = ThinOperator::if_suitable(a, source, layout, phases)) return thin;
  return a;
}

}  // namespace blocksdp
