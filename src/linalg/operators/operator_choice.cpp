#include "linalg/operators/operator_choice.hpp"

#include "linalg/operators/column_operator.hpp"
#include "linalg/operators/long_row_operator.hpp"
#include "linalg/sparse/long_rows.hpp"

namespace blocksdp {
namespace {

std::unique_ptr<ConstraintOperator> with_whole_rows(const RowsAndScaling& source,
                                                    const PointLayout& layout, PhaseClock& phases) {
  std::unique_ptr<SparseOperator> a = source.scaled(layout, phases);
  if (suits_columns(*a)) return std::make_unique<ColumnOperator>(std::move(a), phases);
  if (auto thin = ThinOperator::if_suitable(a, source, layout, phases)) return thin;
  return a;
}

}  // namespace

std::unique_ptr<ConstraintOperator> make_quickest_operator(const RowsAndScaling& source,
                                                           const PointLayout& layout,
                                                           PhaseClock& phases) {
  const Communicator& comm = layout.comm();
  const Index least_long =
      least_long_row(comm.sum(source.rows.nonzeros()), layout.packing().length(), comm.size());
  if (comm.max(longest_row(source.rows)) < least_long)
    return with_whole_rows(source, layout, phases);

  const SparseRows rest = without_long_rows(source.rows, least_long);
  return std::make_unique<LongRowOperator>(
      source, least_long, with_whole_rows(source.with_rows(rest), layout, phases), layout, phases);
}

}  // namespace blocksdp
