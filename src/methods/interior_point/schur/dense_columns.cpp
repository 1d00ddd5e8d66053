#include "methods/interior_point/schur/dense_columns.hpp"

#include <cmath>

#include "parallel/pieces.hpp"

namespace blocksdp::interior {

void DenseColumns::set(const std::vector<const WeightedColumn*>& own) {
  Vector weights;
  std::vector<MatrixEntry> entries;
  const Index first = comm_.sum_before(std::ssize(own));
  for (const WeightedColumn* column : own) {
    for (std::size_t k = 0; k < column->rows.size(); ++k) {
      entries.push_back({column->rows[k], first + std::ssize(weights), column->values[k]});
    }
    weights.push_back(column->weight);
  }
  terms_.clear();
  for (const double weight : comm_.concatenate(weights))
    terms_.push_back({weight, Vector(rows_.length())});
  const auto owner = [&](const MatrixEntry& entry) { return rows_.owner(entry.row); };
  for (const auto& [row, column, value] : route(comm_, std::move(entries), owner)) {
    terms_[column].column[row - rows_.begin()] = value;
  }
  // The sum stays positive definite all along if negative terms come last.
  std::stable_partition(terms_.begin(), terms_.end(),
                        [](const Term& term) { return term.weight > 0; });
}

Vector DenseColumns::diagonal() const {
  Vector sum(rows_.length());
  for (const Term& term : terms_) {
    for (std::size_t k = 0; k < sum.size(); ++k)
      sum[k] += std::abs(term.weight) * square(term.column[k]);
  }
  return sum;
}

void DenseColumns::prepare(const LinearMap& solve_sparse) {
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    Term& term = terms_[k];
    term.solved.resize(term.column.size());
    solve_sparse(term.column, term.solved);
    correct(k, term.solved);
    term.pivot = 1 / term.weight + dot(comm_, term.column, term.solved);
  }
}

void DenseColumns::correct(std::size_t count, Span solution) const {
  for (const Term& term : std::span(terms_).first(count)) {
    add_multiple(solution, -dot(comm_, term.column, solution) / term.pivot, term.solved);
  }
}

}  // namespace blocksdp::interior
