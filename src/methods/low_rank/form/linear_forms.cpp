#include "methods/low_rank/form/linear_forms.hpp"

#include <algorithm>

namespace blocksdp::low_rank {

LinearForms::LinearForms(LineRows rows, const std::map<Index, Root>& roots, Slots& slots)
    : count_(rows.count()) {
  std::vector<Pattern::Pair> pairs;
  Vector pair_values;
  pairs.reserve(rows.entries.size());
  pair_values.reserve(rows.entries.size());
  for (const auto& [i, j, value] : rows.entries) {
    pairs.push_back({slots.of(i), slots.of(j)});
    pair_values.push_back(i == j ? value / 2 : value);
  }
  rows.entries = std::vector<MatrixEntry>();
  SparseRows vectors;
  for (const auto& [row, root] : roots) append_vectors(root, 1, vectors);
  for (Index& line : vectors.positions) line = slots.of(line);
  std::vector<Slot> pair_terms;
  pattern_ = Pattern(slots.count(), pairs, std::move(vectors), pair_terms);
  samples_.resize(pattern_.size());

  terms_.reserve(pairs.size());
  values_.reserve(pairs.size());
  starts_.assign(1, 0);
  auto next_vector = static_cast<Slot>(pattern_.pairs());
  for (Index row = 0; row < count_; ++row) {
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      terms_.push_back(pair_terms[k]);
      values_.push_back(pair_values[k]);
    }
    if (const auto found = roots.find(row); found != roots.end()) {
      for (const double sign : found->second.signs) {
        terms_.push_back(next_vector++);
        values_.push_back(sign);
      }
    }
    starts_.push_back(nonzeros());
  }
  if (nonzeros() == count_ && std::ranges::adjacent_find(starts_) == starts_.end()) {
    starts_ = std::vector<Index>();
  }
}

template <class Weight>
void LinearForms::add_up_terms(ConstSpan y, Span coefficients, Weight weight) const {
  std::ranges::fill(coefficients, 0);
  if (starts_.empty()) {
    for (Index k = 0; k < count_; ++k) coefficients[terms_[k]] += weight(k) * y[k];
    return;
  }
  for (Index row = 0; row < count_; ++row) {
    for (Index k = starts_[row]; k < starts_[row + 1]; ++k) {
      coefficients[terms_[k]] += weight(k) * y[row];
    }
  }
}

void LinearForms::evaluate(const RowMatrix& u, const RowMatrix& v, Span out) const {
  pattern_.sample(u, v, samples_);
  if (starts_.empty()) {
    for (Index k = 0; k < count_; ++k) out[k] = values_[k] * samples_[terms_[k]];
    return;
  }
  for (Index row = 0; row < count_; ++row) {
    double sum = 0;
    for (Index k = starts_[row]; k < starts_[row + 1]; ++k) sum += values_[k] * samples_[terms_[k]];
    out[row] = sum;
  }
}

void LinearForms::combine(double alpha, ConstSpan y, Span coefficients) const {
  add_up_terms(y, coefficients, [&](Index k) { return alpha * values_[k]; });
}

Vector LinearForms::combine_squares(ConstSpan y) const {
  Vector coefficients(pattern_.size());
  add_up_terms(y, coefficients, [&](Index k) { return square(values_[k]); });
  std::fill(coefficients.begin() + pattern_.pairs(), coefficients.end(), 0);
  // A diagonal term is twice a unit matrix.
  pattern_.for_each_pair([&](Index k, Slot i, Slot j) { coefficients[k] *= i == j ? 2 : 1; });
  return coefficients;
}

}  // namespace blocksdp::low_rank
