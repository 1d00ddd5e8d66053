#pragma once

#include "cones/cone_jacobian.hpp"
#include "linalg/operators/sparse_operator.hpp"

namespace blocksdp {

/// AJA* formed and factored as a dense matrix, which every rank holds. With few rows that costs
/// less than the CG steps which an ill-conditioned Newton system needs. Calls are collective.
class NewtonMatrix {
 public:
  /// No block may be distributed.
  NewtonMatrix(const SparseOperator& a, const PointLayout& layout);

  /// The arithmetic in one factor(), over all ranks.
  [[nodiscard]] double flops(const ConeJacobian& jacobian) const;

  /// Factors AJA* + shift·I, with a larger shift if rounding demands it.
  void factor(const ConeJacobian& jacobian, double shift);
  void solve(ConstSpan right_side, Span solution) const;

 private:
  /// An entry of A within a PSD block, as a plain matrix entry.
  struct Term {
    int row;  ///< In the block's list of rows.
    int i;
    int j;
    double value;
  };

  /// What A holds for one PSD block.
  struct BlockRows {
    std::vector<Index> rows;  ///< Those that touch the block, in rising order.
    std::vector<Term> terms;  ///< By row.
    double support = 0;       ///< Σ over the rows of how many indices each touches.
  };

  [[nodiscard]] BlockRows gather(const Segment& segment) const;

  void add_psd_block(const BlockRows& block, const PsdJacobian<double>& jacobian);
  void add_second_order_cone(const Segment& segment, ConstSpan w);
  /// matrix += weight·aaᵀ, for a column a of A.
  void add_column(Index column, double weight);

  const PointLayout& layout_;
  Partition row_partition_;
  Index order_;
  SparseRows columns_;  ///< Of A, for this rank's part of a point.
  std::vector<BlockRows> blocks_;
  Vector matrix_;
};

}  // namespace blocksdp
