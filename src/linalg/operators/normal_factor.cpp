#include "linalg/operators/normal_factor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_set>

#include "blocksdp/error.hpp"
#include "linalg/dense/dense_cholesky.hpp"
#include "parallel/random.hpp"

namespace blocksdp {
namespace {

/// M may be singular where AA* is not, and the identity then loses as many digits as this has.
constexpr double least_split_shift = 1e-8;

/// A factor serves for another shift if that moves M by no more than this share.
constexpr double negligible_change = 1e-4;

/// Solves far outnumber factorisations, and are quicker without supernodes.
constexpr int normal_supernodal_flops = 150;

}  // namespace

FactorPlan plan_factor(const SparseOperator& a) {
  ColumnCensus census;
  for (const double length : a.column_lengths()) census.add(static_cast<Index>(length));
  return census.plan(a.comm(), a.comm().sum(a.local_rows()), a.nonzeros());
}

NormalFactor::NormalFactor(const ConstraintOperator& a, const FactorPlan& plan,
                           const StopToken& stop)
    : whole_(a),
      a_(a.short_rows()),
      border_(a),
      plan_(plan),
      stop_(stop),
      dense_(a.comm(), a_.sparse()->column_lengths(), plan.dense_length) {
  if (plan.shared_pairs > 0) {
    analyse_sparse_part();
  } else {
    find_diagonal();
  }
}

void NormalFactor::analyse_sparse_part() {
  OwnedMat product;
  {
    const OwnedMat adjoint = a_.sparse()->transpose();
    if (dense_.count() > 0) {
      const std::vector<Index> indices = dense_.indices();
      const std::vector<PetscInt> rows(indices.begin(), indices.end());
      const auto count = static_cast<PetscInt>(a_.comm().is_root() ? rows.size() : 0);
      check_petsc(MatZeroRows(adjoint, count, rows.data(), 0, nullptr, nullptr));
    }
    check_petsc(MatMatMult(a_.sparse()->matrix(), adjoint, MAT_INITIAL_MATRIX, PETSC_DEFAULT,
                           product.out()));
    check_petsc(MatProductClear(product));
  }
  stop_.poll();
  cholesky_ = analyse_sparse(a_.comm(), std::move(product), normal_supernodal_flops);
}

void NormalFactor::find_diagonal() {
  const std::vector<Index> indices = dense_.indices();
  const std::unordered_set<Index> dense(indices.begin(), indices.end());
  diagonal_.resize(a_.local_rows());
  for_each_row(a_.sparse()->matrix(), [&](Index row, auto columns, ConstSpan values) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (!dense.contains(columns[k])) diagonal_[row] += square(values[k]);
    }
  });
  constexpr double none = std::numeric_limits<double>::max();
  least_diagonal_ = a_.comm().min(diagonal_.empty() ? none : std::ranges::min(diagonal_));
}

double NormalFactor::sparse_nonzeros() const {
  return cholesky_ ? cholesky_->predicted_nonzeros() : plan_.rows;
}

bool NormalFactor::suits(double shift) const {
  const double slack = dense_.count() > 0 ? negligible_change * least_diagonal_ : 0;
  return shift_ && std::abs(shift - *shift_) <= slack;
}

double NormalFactor::relative_error(double shift) const {
  return shift == *shift_ ? error_ : error_ + std::abs(shift - *shift_) / least_diagonal_;
}

void NormalFactor::factor(double shift) {
  shift_.reset();
  stop_.poll();
  const bool needs_floor = dense_.count() > 0 && least_diagonal_ < least_split_shift;
  factor_sparse_part(needs_floor ? std::max(shift, least_split_shift) : shift);
  if (dense_.count() > 0) factor_capacitance();
  border_.factor(shift, short_solver());
  if (dense_.count() + border_.count() > 0) error_ = probe_error(shift);
  shift_ = shift;
}

void NormalFactor::factor_sparse_part(double shift) {
  if (!cholesky_) {
    inverse_diagonal_ = diagonal_;
    for (double& entry : inverse_diagonal_) entry = entry + shift > 0 ? 1 / (entry + shift) : 0;
    return;
  }
  // With dependent rows, rounding can outweigh a small shift.
  for (int attempt = 0; attempt < 6; ++attempt, shift = std::max(100 * shift, 1e-14)) {
    if (cholesky_->factor(shift)) return;
  }
  throw Error("the Cholesky factorisation of AA* failed; try --set linear_solver=cg");
}

void NormalFactor::factor_capacitance() {
  const Index order = dense_.count();
  if (cholesky_) {
    capacitance_.resize(order * order);
    Vector unit(order);
    Vector y(a_.local_rows());
    for (Index j = 0; j < order; ++j) {
      stop_.poll_after(cost().solve / 2);
      unit[j] = 1;
      spread_dense(unit, y);
      unit[j] = 0;
      std::ranges::copy(apply_dense_adjoint(y), &capacitance_[j * order]);
    }
  } else {
    capacitance_ = Vector();
    capacitance_ = weighted_gram(*a_.sparse(), dense_, inverse_diagonal_, stop_);
  }
  factor_shifted_cholesky(capacitance_, order, 1);
}

void NormalFactor::solve_sparse_part(ConstSpan right_side, Span y) const {
  if (cholesky_) return cholesky_->solve(right_side, y);
  for (std::size_t k = 0; k < y.size(); ++k) y[k] = inverse_diagonal_[k] * right_side[k];
}

Vector NormalFactor::apply_dense_adjoint(ConstSpan y) {
  point_.resize(a_.local_columns());
  a_.apply_adjoint(y, point_);
  return dense_.gather(point_);
}

void NormalFactor::spread_dense(ConstSpan u, Span y) {
  point_.assign(a_.local_columns(), 0);
  image_.resize(y.size());
  dense_.add_to(point_, u);
  a_.apply(point_, image_);
  solve_sparse_part(image_, y);
}

LinearMap NormalFactor::short_solver() {
  return [this](ConstSpan right_side, Span y) {
    solve_sparse_part(right_side, y);
    if (dense_.count() == 0) return;
    Vector u = apply_dense_adjoint(y);
    solve_cholesky(capacitance_, u);
    Vector correction(y.size());
    spread_dense(u, correction);
    add_multiple(y, -1, correction);
  };
}

void NormalFactor::solve(ConstSpan right_side, Span y) {
  border_.solve(right_side, y, short_solver());
}

double NormalFactor::probe_error(double shift) {
  Vector y(a_.local_rows());
  Random random(0, a_.comm().rank());
  for (double& entry : y) entry = random.uniform(-1, 1);
  Vector right_side(y.size());
  whole_.apply_gram({shift}, y, right_side, point_);
  solve(right_side, y);
  Vector found(y.size());
  whole_.apply_gram({shift}, y, found, point_);
  return distance(a_.comm(), found, right_side) / norm(a_.comm(), right_side);
}

}  // namespace blocksdp
