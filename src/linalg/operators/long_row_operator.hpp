#pragma once

#include <memory>

#include "linalg/operators/thin_operator.hpp"

namespace blocksdp {

/// An operator with a few rows, such as <J,X>, that would each bring much of a point to one rank.
/// Their entries lie with the entries of the point that they multiply.
class LongRowOperator final : public ConstraintOperator {
 public:
  /// Collective. `rest` has the source's rows, with those of `least_length` or more left empty.
  LongRowOperator(const RowsAndScaling& source, Index least_length,
                  std::unique_ptr<const ConstraintOperator> rest, const PointLayout& layout,
                  PhaseClock& phases);

  [[nodiscard]] const Communicator& comm() const override { return rest_->comm(); }
  [[nodiscard]] Index local_rows() const override { return rest_->local_rows(); }
  [[nodiscard]] Index local_columns() const override { return rest_->local_columns(); }
  void apply(ConstSpan x, Span y) const override;
  void add_adjoint(ConstSpan y, Span x) const override;
  [[nodiscard]] Index own_entries() const override {
    return rest_->own_entries() + std::ssize(entries_);
  }
  [[nodiscard]] std::span<const Index> long_rows() const override { return own_rows_; }
  [[nodiscard]] const ConstraintOperator& short_rows() const override { return *rest_; }

 private:
  struct Entry {
    PetscInt row;  ///< Among the long ones.
    PetscInt column;
    double value;
  };

  void deal_entries(const RowsAndScaling& source, const PointLayout& layout);

  std::unique_ptr<const ConstraintOperator> rest_;
  PhaseClock& phases_;
  std::vector<Index> own_rows_;
  Partition numbers_;  ///< Of the long rows.
  std::vector<Entry> entries_;
};

}  // namespace blocksdp
