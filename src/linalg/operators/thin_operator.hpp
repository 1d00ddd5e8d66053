#pragma once

#include <cstdint>
#include <memory>

#include "linalg/operators/dense_columns.hpp"

namespace blocksdp {

/// Diagonal scalings R and D, which turn a problem's rows A into RAD.
struct RowsAndScaling {
  const SparseRows& rows;
  ConstSpan row_factors;
  std::function<double(const Place&)> column_factor;  ///< Only where this rank's rows have entries.
  ConstSpan point_factors;  ///< The same for this rank's part of a point; empty if all are 1.

  [[nodiscard]] RowsAndScaling with_rows(const SparseRows& others) const {
    return {others, row_factors, column_factor, point_factors};
  }
  [[nodiscard]] double factor(Index row, const Place& place) const {
    return row_factors[row] * column_factor(place);
  }
  /// Collective.
  [[nodiscard]] std::unique_ptr<SparseOperator> scaled(const PointLayout& layout,
                                                       PhaseClock& phases) const;
};

/// A sparse operator whose entries lie mostly in a few dense columns and take few values, as counts
/// of subgraphs do. A second copy holds such an entry in four bytes, unscaled, and products read
/// that.
class ThinOperator final : public ConstraintOperator {
 public:
  /// Collective: takes over `by_rows`, which was made from `source`, if its entries suit.
  static std::unique_ptr<ThinOperator> if_suitable(std::unique_ptr<SparseOperator>& by_rows,
                                                   const RowsAndScaling& source,
                                                   const PointLayout& layout, PhaseClock& phases);
  /// Whether the sizes allow it.
  static bool may_suit(Index rows, Index columns, Index nonzeros, int ranks);

  ThinOperator(DenseColumns columns, PhaseClock& phases)
      : columns_(std::move(columns)), phases_(phases) {}

  [[nodiscard]] const Communicator& comm() const override { return by_rows_->comm(); }
  [[nodiscard]] Index local_rows() const override { return by_rows_->local_rows(); }
  [[nodiscard]] Index local_columns() const override { return by_rows_->local_columns(); }
  void apply(ConstSpan x, Span y) const override;
  void add_adjoint(ConstSpan y, Span x) const override;
  [[nodiscard]] Index own_entries() const override { return by_rows_->own_entries(); }
  [[nodiscard]] const SparseOperator* sparse() const override { return by_rows_.get(); }

 private:
  struct Entry {
    std::uint16_t column;
    std::uint16_t value;
  };

  /// Collective: fills in the dense columns' factors, and returns their packed positions.
  std::vector<Index> locate_columns(const RowsAndScaling& source, const PointLayout& layout);
  /// Copies the entries at these positions and leaves the others in `rest`. False if they take too
  /// many values.
  bool encode(const SparseRows& rows, const std::vector<Index>& positions, SparseRows& rest);
  [[nodiscard]] std::span<const Entry> row(Index k) const {
    return std::span(entries_).subspan(starts_[k], starts_[k + 1] - starts_[k]);
  }

  DenseColumns columns_;
  PhaseClock& phases_;
  std::vector<Index> starts_{0};
  std::vector<Entry> entries_;
  Vector values_;
  Vector row_factors_;
  Vector column_factors_;
  std::unique_ptr<const SparseOperator> rest_;  ///< The entries in the other columns.
  std::unique_ptr<const SparseOperator> by_rows_;
};

}  // namespace blocksdp
