#pragma once

#include <memory>
#include <vector>

#include "blocksdp/problem.hpp"
#include "linalg/dense/two_sided_product.hpp"
#include "linalg/operators/constraint_operator.hpp"
#include "parallel/phase_clock.hpp"

namespace blocksdp {

/// A multiple of Q, on points in the internal order, where it is symmetric. Calls are collective.
class QuadraticOperator {
 public:
  QuadraticOperator(const Quadratic& q, double factor, const PointLayout& layout,
                    PhaseClock& phases);

  /// In separate storage.
  void apply(ConstSpan x, Span out) const;

  [[nodiscard]] const Vector& diagonal() const { return diagonal_; }
  [[nodiscard]] bool is_diagonal() const { return is_diagonal_; }

 private:
  struct BlockProduct {
    Segment segment;
    TwoSidedProduct product;
  };

  void add_weights(const Quadratic& q, const PointLayout& layout);
  void add_off_diagonal(const Quadratic& q, const PointLayout& layout);
  void add_product(const ProductTerm& term, const PointLayout& layout);

  double factor_;
  PhaseClock& phases_;
  Vector weights_;                                    ///< With the sparse matrix's diagonal.
  std::unique_ptr<ConstraintOperator> off_diagonal_;  ///< The rest of that matrix, if any.
  std::vector<BlockProduct> products_;                ///< Those in which this rank takes part.
  Vector diagonal_;
  bool is_diagonal_ = true;
};

}  // namespace blocksdp
