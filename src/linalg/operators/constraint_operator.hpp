#pragma once

#include <algorithm>

#include "linalg/vector.hpp"

namespace blocksdp {

class SparseOperator;

/// The matrix δI + AA*.
struct Gram {
  double shift = 0;
  bool allows_single_precision = false;
};

/// Rows of constraints acting on points in the internal order. Products are collective.
class ConstraintOperator {
 public:
  virtual ~ConstraintOperator() = default;

  [[nodiscard]] virtual const Communicator& comm() const = 0;
  [[nodiscard]] virtual Index local_rows() const = 0;
  [[nodiscard]] virtual Index local_columns() const = 0;

  /// y = Ax
  virtual void apply(ConstSpan x, Span y) const = 0;
  /// x += A*y
  virtual void add_adjoint(ConstSpan y, Span x) const = 0;
  /// x = A*y
  void apply_adjoint(ConstSpan y, Span x) const {
    std::ranges::fill(x, 0);
    add_adjoint(y, x);
  }
  /// out = (δI + AA*)y. `scratch` grows to a point's length if one is needed.
  virtual void apply_gram(const Gram& gram, ConstSpan y, Span out, Vector& scratch) const {
    scratch.resize(local_columns());
    apply_adjoint(y, scratch);
    apply(scratch, out);
    add_multiple(out, gram.shift, y);
  }

  /// Whether apply_gram() takes up an offer of single precision.
  [[nodiscard]] virtual bool gains_from_single_precision() const { return false; }

  /// How many entries this rank reads in a product. A matrix-free one at least reads a point.
  [[nodiscard]] virtual Index own_entries() const { return local_columns(); }

  /// Null if no one matrix holds the entries.
  [[nodiscard]] virtual const SparseOperator* sparse() const { return nullptr; }

  /// Where rows too long for one rank lie among this rank's rows.
  [[nodiscard]] virtual std::span<const Index> long_rows() const { return {}; }
  /// The same operator with those rows empty.
  [[nodiscard]] virtual const ConstraintOperator& short_rows() const { return *this; }
};

}  // namespace blocksdp
