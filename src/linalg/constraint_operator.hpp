#pragma once

#include "linalg/vector.hpp"

namespace blocksdp {

class SparseOperator;

/// Rows of constraints acting on points in the internal order. Products are collective.
class ConstraintOperator {
 public:
  virtual ~ConstraintOperator() = default;

  [[nodiscard]] virtual const Communicator& comm() const = 0;
  [[nodiscard]] virtual Index local_rows() const = 0;
  [[nodiscard]] virtual Index local_columns() const = 0;

  /// y = Ax
  virtual void apply(ConstSpan x, Span y) const = 0;
  /// x = A*y
  virtual void apply_adjoint(ConstSpan y, Span x) const = 0;

  /// Null if the entries are not known.
  [[nodiscard]] virtual const SparseOperator* sparse() const { return nullptr; }
};

}  // namespace blocksdp
