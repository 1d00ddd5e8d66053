#pragma once

#include <functional>

#include "linalg/operators/constraint_operator.hpp"
#include "linalg/petsc_objects.hpp"
#include "parallel/phase_clock.hpp"
#include "parallel/point_layout.hpp"

namespace blocksdp {

/// Constraints as a PETSc AIJ matrix, its columns numbered as the layout numbers a point.
class SparseOperator final : public ConstraintOperator {
 public:
  /// What to multiply the entry at a place in one of this rank's rows by.
  using Factor = std::function<double(Index row, const Place&)>;

  /// Collective. The rows are tidy, and hold plain entries at packed positions.
  SparseOperator(const SparseRows& rows, const PointLayout& layout, const Factor& factor,
                 PhaseClock& phases);

  [[nodiscard]] const Communicator& comm() const override { return comm_; }
  [[nodiscard]] Index local_rows() const override { return local_rows_; }
  [[nodiscard]] Index local_columns() const override { return local_columns_; }
  void apply(ConstSpan x, Span y) const override;
  void add_adjoint(ConstSpan y, Span x) const override;
  [[nodiscard]] Index own_entries() const override { return local_nonzeros_; }
  [[nodiscard]] const SparseOperator* sparse() const override { return this; }

  [[nodiscard]] Mat matrix() const { return matrix_; }
  /// Over all ranks.
  [[nodiscard]] Index nonzeros() const { return nonzeros_; }
  /// Collective: the number of entries in each column, as a point.
  [[nodiscard]] Vector column_lengths() const;
  /// Collective: A*, whose rows on this rank belong to this rank's part of a point.
  [[nodiscard]] OwnedMat transpose() const;

 private:
  void allocate(const SparseRows& rows, const PointLayout& layout);
  void fill(const SparseRows& rows, const PointLayout& layout, const Factor& factor);

  Communicator comm_;
  Index local_rows_;
  Index local_columns_;
  Index local_nonzeros_;
  Index nonzeros_;
  PhaseClock& phases_;
  VecShell row_vector_;
  VecShell point_;
  OwnedMat matrix_;
};

}  // namespace blocksdp
