#include "linalg/operators/long_row_operator.hpp"

#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

std::vector<Index> rows_from_length(const SparseRows& rows, Index least_length) {
  std::vector<Index> found;
  for (Index row = 0; row < rows.count(); ++row) {
    if (rows.starts[row + 1] - rows.starts[row] >= least_length) found.push_back(row);
  }
  return found;
}

}  // namespace

LongRowOperator::LongRowOperator(const RowsAndScaling& source, Index least_length,
                                 std::unique_ptr<const ConstraintOperator> rest,
                                 const PointLayout& layout, PhaseClock& phases)
    : rest_(std::move(rest)),
      phases_(phases),
      own_rows_(rows_from_length(source.rows, least_length)),
      numbers_(Partition::of_pieces(layout.comm(), std::ssize(own_rows_))) {
  deal_entries(source, layout);
}

void LongRowOperator::deal_entries(const RowsAndScaling& source, const PointLayout& layout) {
  constexpr std::size_t batch_size = 1 << 16;
  const SparseRows& rows = source.rows;
  const Partition& point = layout.partition();
  Index next = 0;
  Index dealt = 0;  // Of that row's entries.
  while (comm().any(next < std::ssize(own_rows_))) {
    std::vector<Entry> batch;
    while (next < std::ssize(own_rows_) && batch.size() < batch_size) {
      const Index row = own_rows_[next];
      const Index k = rows.starts[row] + dealt++;
      const Place place = layout.packing().place(rows.positions[k]);
      batch.push_back({static_cast<PetscInt>(numbers_.begin() + next),
                       static_cast<PetscInt>(layout.index(place)),
                       rows.values[k] * internal_factor(place) * source.factor(row, place)});
      if (k + 1 == rows.starts[row + 1]) std::tie(next, dealt) = std::pair(next + 1, 0);
    }
    const auto owner = [&](const Entry& entry) { return point.owner(entry.column); };
    for (const Entry& entry : route(comm(), std::move(batch), owner)) {
      entries_.push_back(
          {entry.row, static_cast<PetscInt>(entry.column - point.begin()), entry.value});
    }
  }
  entries_.shrink_to_fit();
}

void LongRowOperator::apply(ConstSpan x, Span y) const {
  const auto timer = phases_.time("products");
  rest_->apply(x, y);
  Vector sums(numbers_.total());
  for (const auto [row, column, value] : entries_) sums[row] += value * x[column];
  comm().sum_each(sums);
  for (Index k = 0; k < numbers_.length(); ++k) y[own_rows_[k]] = sums[numbers_.begin() + k];
}

void LongRowOperator::add_adjoint(ConstSpan y, Span x) const {
  const auto timer = phases_.time("products");
  rest_->add_adjoint(y, x);
  Vector factors(numbers_.total());
  for (Index k = 0; k < numbers_.length(); ++k) factors[numbers_.begin() + k] = y[own_rows_[k]];
  comm().sum_each(factors);
  for (const auto [row, column, value] : entries_) x[column] += value * factors[row];
}

}  // namespace blocksdp
