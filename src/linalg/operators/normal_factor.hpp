#pragma once

#include <memory>
#include <optional>

#include "linalg/operators/border.hpp"
#include "linalg/operators/dense_columns.hpp"
#include "linalg/sparse/factor_plan.hpp"
#include "linalg/sparse/sparse_factor.hpp"

namespace blocksdp {

/// A factor of δI + AA* = M + SS*, where S holds A's dense columns, if it has any. M is diagonal or
/// has a sparse factor, and Woodbury's identity does the rest:
///
///     (M + SS*)⁻¹ = M⁻¹ − M⁻¹S (I + S*M⁻¹S)⁻¹ S*M⁻¹
///
/// Long rows join as a Border. Every call that is not const is collective.
class NormalFactor {
 public:
  /// Collective: analyses, without factoring. The entries of the short rows must be known.
  NormalFactor(const ConstraintOperator& a, const FactorPlan& plan, const StopToken& stop);

  [[nodiscard]] double sparse_nonzeros() const;
  [[nodiscard]] FactorCost cost() const { return plan_.cost(sparse_nonzeros()); }
  /// Whether the root does the work alone, while the other ranks wait.
  [[nodiscard]] bool is_on_root() const { return cholesky_ != nullptr && cholesky_->is_on_root(); }

  /// Whether the present factor serves for this shift.
  [[nodiscard]] bool suits(double shift) const;
  void factor(double shift);
  void solve(ConstSpan right_side, Span y);

  /// About how much of the right side a solve leaves as its residual. Without dense columns or long
  /// rows that is 0: nothing more can be had.
  [[nodiscard]] double relative_error(double shift) const;

 private:
  void analyse_sparse_part();
  void find_diagonal();
  void factor_sparse_part(double shift);
  void solve_sparse_part(ConstSpan right_side, Span y) const;
  void factor_capacitance();
  LinearMap short_solver();
  /// S*y
  Vector apply_dense_adjoint(ConstSpan y);
  /// y = M⁻¹Su
  void spread_dense(ConstSpan u, Span y);
  double probe_error(double shift);

  const ConstraintOperator& whole_;
  const ConstraintOperator& a_;  ///< Its short rows.
  Border border_;
  FactorPlan plan_;
  StopToken stop_;
  DenseColumns dense_;
  std::unique_ptr<SparseFactor> cholesky_;  ///< Of M, unless that is diagonal.
  Vector diagonal_;                         ///< Of a diagonal M, without the shift.
  Vector inverse_diagonal_;
  double least_diagonal_ = 0;  ///< Over all ranks.
  Vector capacitance_;         ///< The factor of I + S*M⁻¹S, on every rank.
  std::optional<double> shift_;
  double error_ = 0;
  Vector point_;
  Vector image_;
};

/// Collective: the cheapest way to factor this matrix's δI + AA*.
FactorPlan plan_factor(const SparseOperator& a);

}  // namespace blocksdp
