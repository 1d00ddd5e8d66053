#pragma once

#include <optional>

#include "linalg/sparse/sparse_cholesky.hpp"
#include "methods/low_rank/form/line_rows.hpp"

namespace blocksdp::low_rank {

/// The metric W = D(I + (AA*)⁻¹)D/2 of the penalty, in which a chain of rows pulls as hard as one.
/// The inverse is left out for inequalities, for rows that overlap few others, and altogether if
/// its factor would be too large. Calls are collective.
class Metric {
 public:
  Metric() = default;
  Metric(const Communicator& comm, const LineConstraints& constraints);

  /// r ← Wr, for the diagonal d of D. An empty one stands for I.
  void apply(ConstSpan d, Span r) const;
  /// This rank's part of rᵀWr. Overwrites r.
  [[nodiscard]] double local_square(ConstSpan d, Span r) const;

  /// The entries of the factor.
  [[nodiscard]] double extent() const { return gram_ ? gram_->predicted_nonzeros() : 0; }

 private:
  /// Fills right_side_ and solution_.
  void solve(ConstSpan r) const;

  std::vector<Index> coupled_;
  std::optional<SparseCholesky> gram_;
  mutable Vector right_side_;
  mutable Vector solution_;
};

}  // namespace blocksdp::low_rank
