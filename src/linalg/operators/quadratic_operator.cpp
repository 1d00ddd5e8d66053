#include "linalg/operators/quadratic_operator.hpp"

#include <algorithm>

#include "linalg/operators/sparse_operator.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp {

QuadraticOperator::QuadraticOperator(const Quadratic& q, double factor, const PointLayout& layout,
                                     PhaseClock& phases)
    : factor_(factor), phases_(phases), weights_(layout.local_length()) {
  add_weights(q, layout);
  add_off_diagonal(q, layout);
  diagonal_ = weights_;
  for (const ProductTerm& term : q.products) add_product(term, layout);
  is_diagonal_ = off_diagonal_ == nullptr && q.products.empty();
}

void QuadraticOperator::add_weights(const Quadratic& q, const PointLayout& layout) {
  if (!q.block_weights.empty()) {
    for (const Segment& segment : layout.segments()) {
      std::ranges::fill(segment.of(weights_), q.block_weights[segment.block]);
    }
  }
  SparseVector entries = q.entry_weights;
  for (const auto& [row, column, value] : q.matrix) {
    if (row == column) entries.add(row, value);
  }
  for (Index& position : entries.positions) {
    position = layout.index(layout.packing().place(position));
  }
  accumulate(layout.comm(), weights_, entries.positions, entries.values);
  scale(weights_, factor_);
}

void QuadraticOperator::add_off_diagonal(const Quadratic& q, const PointLayout& layout) {
  // Rows go to the internal order here, and columns in SparseOperator.
  std::vector<MatrixEntry> entries;
  for (const auto& [row, column, value] : q.matrix) {
    if (row == column || value == 0) continue;
    const Place place = layout.packing().place(row);
    entries.push_back({layout.index(place), column, value * internal_factor(place)});
  }
  if (layout.comm().all(entries.empty())) return;

  const Partition& partition = layout.partition();
  entries = route(layout.comm(), std::move(entries),
                  [&](const MatrixEntry& entry) { return partition.owner(entry.row); });
  std::ranges::sort(entries, {},
                    [](const MatrixEntry& entry) { return std::pair(entry.row, entry.column); });
  SparseRows rows;
  auto entry = entries.begin();
  for (Index row = partition.begin(); row < partition.end(); ++row) {
    for (Index last = -1; entry != entries.end() && entry->row == row; last = entry++->column) {
      if (entry->column != last) rows.add(entry->column, 0);
      rows.values.back() += entry->value;
    }
    rows.end_row();
  }
  // Unlike a constraint, a row of Q counts an off-diagonal entry once.
  off_diagonal_ = std::make_unique<SparseOperator>(
      rows, layout, [&](Index /*row*/, const Place& place) { return factor_ / place.weight(); },
      phases_);
}

void QuadraticOperator::add_product(const ProductTerm& term, const PointLayout& layout) {
  const Vector u = block_as_point(layout, term.block, term.u);
  const Vector v = block_as_point(layout, term.block, term.v);
  for (const Segment& segment : layout.segments()) {
    if (segment.block != term.block) continue;
    products_.push_back(
        {segment, {layout.grid(segment), segment.size, segment.of(u), segment.of(v)}});
    products_.back().product.add_diagonal_to(segment.of(diagonal_), factor_);
  }
}

void QuadraticOperator::apply(ConstSpan x, Span out) const {
  const auto timer = phases_.time("products");
  if (off_diagonal_ != nullptr) {
    off_diagonal_->apply(x, out);
  } else {
    std::ranges::fill(out, 0);
  }
  for (std::size_t k = 0; k < x.size(); ++k) out[k] += weights_[k] * x[k];
  for (const auto& [segment, product] : products_) {
    product.add_to(segment.of(out), factor_, segment.of(x));
  }
}

}  // namespace blocksdp
