#pragma once

#include <optional>

#include "cones/cone_jacobian.hpp"
#include "linalg/dense/shared_matrix.hpp"
#include "linalg/operators/sparse_operator.hpp"

namespace blocksdp {

/// AJA* formed and factored as a dense matrix, of which each rank forms and holds its own part.
/// With few rows that costs less than the CG steps which an ill-conditioned Newton system needs.
/// Calls are collective.
class NewtonMatrix {
 public:
  /// No block may be distributed.
  NewtonMatrix(const SparseOperator& a, const PointLayout& layout, StopToken stop);
  NewtonMatrix(const NewtonMatrix&) = delete;
  NewtonMatrix& operator=(const NewtonMatrix&) = delete;

  /// The arithmetic in one factor(), over all ranks.
  [[nodiscard]] double flops(const ConeJacobian& jacobian) const;

  /// Factors AJA* + shift·I, with a larger shift if rounding demands it.
  void factor(const ConeJacobian& jacobian, double shift);
  void solve(ConstSpan right_side, Span solution) { matrix_->solve(right_side, solution); }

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
    Index order = 0;
    std::vector<Index> rows;      ///< Those that touch the block, in rising order.
    std::span<const Term> terms;  ///< By row.
    double support = 0;           ///< Σ over the rows of how many indices each touches.
  };

  void share_blocks();
  void list_terms(const Segment& segment, std::vector<Term>& terms) const;
  [[nodiscard]] static BlockRows number_rows(Index order, std::span<Term> terms);
  [[nodiscard]] WeightedColumn column(Index entry, double weight) const;

  void add_psd_blocks(const ConeJacobian& jacobian);
  /// `vectors` has the eigenvectors by rows.
  void add_psd_block(const BlockRows& block, ConstSpan lambda, ConstSpan vectors);
  /// Adds this rank's part of the Gram matrix of one column for each of the block's rows.
  void add_gram_matrix(const BlockRows& block, const DenseMatrix<double>& terms);
  void add_other_cones(ConstSpan w);

  const PointLayout& layout_;
  StopToken stop_;
  Partition rows_;
  ProcessGrid grid_;
  // A by columns, for this rank's part of a point.
  std::vector<Index> starts_{0};
  std::vector<int> column_rows_;
  Vector values_;
  // Of all ranks' PSD blocks, by rank.
  std::vector<Term> terms_;
  std::vector<BlockRows> blocks_;
  Index first_own_block_ = 0;
  std::optional<SharedMatrix<double>> matrix_;
  std::size_t shift_level_ = 0;
};

}  // namespace blocksdp
