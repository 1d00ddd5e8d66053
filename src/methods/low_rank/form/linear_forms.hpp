#pragma once

#include <map>

#include "linalg/factor/pattern.hpp"
#include "methods/low_rank/form/line_rows.hpp"
#include "problem/factor/roots.hpp"

namespace blocksdp::low_rank {

/// This rank's matrices A_k, as combinations of the *terms* of one pattern. No call communicates.
class LinearForms {
 public:
  LinearForms() = default;
  /// A row's root adds to its entries.
  LinearForms(LineRows rows, const std::map<Index, Root>& roots, Slots& slots);

  [[nodiscard]] const Pattern& pattern() const { return pattern_; }
  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] Index nonzeros() const { return std::ssize(terms_); }

  /// out_k = <A_k, UVᵀ>
  void evaluate(const RowMatrix& u, const RowMatrix& v, Span out) const;

  /// The pattern's coefficients in α Σ y_k A_k.
  void combine(double alpha, ConstSpan y, Span coefficients) const;
  /// The same for Σ y_k A_k∘A_k, without the roots.
  [[nodiscard]] Vector combine_squares(ConstSpan y) const;

 private:
  template <class Weight>
  void add_up_terms(ConstSpan y, Span coefficients, Weight weight) const;

  Pattern pattern_;
  Index count_ = 0;
  std::vector<Index> starts_;  ///< Empty if each row has one term.
  std::vector<Slot> terms_;
  Vector values_;
  mutable Vector samples_;
};

}  // namespace blocksdp::low_rank
