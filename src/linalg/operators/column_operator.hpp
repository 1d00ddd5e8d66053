#pragma once

#include <memory>

#include "linalg/operators/sparse_operator.hpp"
#include "linalg/sparse/ghost_rows.hpp"
#include "linalg/sparse/short_columns.hpp"

namespace blocksdp {

/// A sparse operator with a second copy of its entries, in which each rank holds the columns for
/// its own part of a point. Products then move entries of y between ranks, and never those of x.
class ColumnOperator final : public ConstraintOperator {
 public:
  /// Collective.
  ColumnOperator(std::unique_ptr<const SparseOperator> by_rows, PhaseClock& phases);

  [[nodiscard]] const Communicator& comm() const override { return by_rows_->comm(); }
  [[nodiscard]] Index local_rows() const override { return by_rows_->local_rows(); }
  [[nodiscard]] Index local_columns() const override { return by_rows_->local_columns(); }
  void apply(ConstSpan x, Span y) const override;
  void add_adjoint(ConstSpan y, Span x) const override;
  void apply_gram(const Gram& gram, ConstSpan y, Span out, Vector& scratch) const override;
  [[nodiscard]] bool gains_from_single_precision() const override { return true; }
  [[nodiscard]] Index own_entries() const override { return part_.matrix.nonzeros(); }
  [[nodiscard]] const SparseOperator* sparse() const override { return by_rows_.get(); }

 private:
  /// This rank's columns. Its own rows come first, then the others that they touch.
  struct Part {
    ShortColumns matrix;
    GhostRows ghosts;
    Index ghost_count;
  };

  static Part transpose(const SparseOperator& a);

  template <class T>
  using Pairs = std::vector<ShortColumns::RowPair<T>>;
  template <class T>
  void apply_gram(double shift, ConstSpan y, Span out, Pairs<T>& pairs) const;
  [[nodiscard]] Span ghost_copies() const { return Span(copies_).last(part_.ghost_count); }

  std::unique_ptr<const SparseOperator> by_rows_;
  PhaseClock& phases_;
  Part part_;
  mutable Vector copies_;
  mutable Pairs<double> pairs_;
  mutable Pairs<float> single_pairs_;
};

/// Whether a matrix of this size gains from a copy by columns.
bool suits_columns(Index rows, Index columns, Index nonzeros, int ranks);

/// Collective: whether this one does, and the copy would spread well over the ranks.
bool suits_columns(const SparseOperator& a);

}  // namespace blocksdp
