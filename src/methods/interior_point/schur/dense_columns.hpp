#pragma once

#include <vector>

#include "linalg/conjugate_gradient.hpp"
#include "linalg/dense/weighted_columns.hpp"
#include "parallel/partition.hpp"

namespace blocksdp::interior {

/// Turns solves with a sparse S into solves with S + Σ weight·aaᵀ, for a few dense columns a, by
/// the formula of Sherman and Morrison for each in turn. Calls are collective.
class DenseColumns {
 public:
  DenseColumns(Partition rows, const Communicator& comm) : rows_(std::move(rows)), comm_(comm) {}

  /// Each rank names its own.
  void set(const std::vector<const WeightedColumn*>& own);
  [[nodiscard]] Index count() const { return std::ssize(terms_); }
  /// This rank's piece of Σ |weight|·a∘a.
  [[nodiscard]] Vector diagonal() const;

  void prepare(const LinearMap& solve_sparse);
  /// From S⁻¹r to the solution.
  void correct(Span solution) const { correct(terms_.size(), solution); }

 private:
  struct Term {
    double weight;
    Vector column;
    Vector solved{};  ///< By S and the terms before this one.
    double pivot = 0;
  };

  void correct(std::size_t count, Span solution) const;

  Partition rows_;
  Communicator comm_;
  std::vector<Term> terms_;
};

}  // namespace blocksdp::interior
