#include "linalg/operators/normal_solver.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "blocksdp/error.hpp"
#include "linalg/operators/sparse_operator.hpp"
#include "linalg/sparse/sparse_cholesky.hpp"
#include "parallel/pieces.hpp"
#include "parallel/random.hpp"

namespace blocksdp {
namespace {

constexpr Index few_steps = 30;

/// The error of a product in single precision, relative to y, with room for ‖AA*‖ near 100.
constexpr double single_rounding = 1e-5;

class IterativeNormalSolver final : public NormalSolver {
 public:
  IterativeNormalSolver(const ConstraintOperator& a, PhaseClock& phases)
      : a_(a),
        phases_(phases),
        needs_double_(!a.gains_from_single_precision()),
        cg_(a.comm(), a.local_rows(), [this](ConstSpan y, Span out) { multiply(y, out); }) {
    if (a.sparse() != nullptr) cg_.set_diagonal([this](Span out) { fill_diagonal(out); });
  }

  Index solve(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
              Index max_steps) override {
    return run({shift}, right_side, y, is_enough, max_steps);
  }

  Index solve_roughly(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                      Index max_steps) override {
    Index wasted = 0;
    if (was_quick_ && !needs_double_) {
      double last_residual = 0;
      const StopRule watched = [&](double residual, ConstSpan iterate) {
        return is_enough(last_residual = residual, iterate);
      };
      const Index steps =
          run({shift, true}, right_side, y, watched, std::min(few_steps, max_steps));
      // CG's own residual does not see the rounding, which grows with y.
      if (steps < few_steps && single_rounding * norm(a_.comm(), y) <= last_residual) return steps;
      needs_double_ = true;
      wasted = steps;
    }
    const Index steps = run({shift}, right_side, y, is_enough, max_steps);
    was_quick_ = steps > 0 && steps < few_steps;
    return wasted + steps;
  }

  [[nodiscard]] bool is_direct() const override { return false; }

 private:
  Index run(const Gram& gram, ConstSpan right_side, Span y, const StopRule& is_enough,
            Index max_steps) {
    const auto timer = phases_.time("linear_solve");
    gram_ = gram;
    return cg_.solve(right_side, y, is_enough, max_steps);
  }

  void multiply(ConstSpan y, Span out) { a_.apply_gram(gram_, y, out, point_); }

  void fill_diagonal(Span out) const {
    for_each_row(a_.sparse()->matrix(), [&](Index row, auto /*columns*/, ConstSpan values) {
      out[row] = gram_.shift + local_dot(values, values);
    });
  }

  const ConstraintOperator& a_;
  PhaseClock& phases_;
  Gram gram_;
  bool was_quick_ = false;     ///< A sign that the system is well conditioned.
  bool needs_double_ = false;  ///< Single precision has failed once, or would gain nothing.
  Vector point_;
  ConjugateGradient cg_;
};

class DirectNormalSolver final : public NormalSolver {
 public:
  DirectNormalSolver(SparseCholesky cholesky, PhaseClock& phases)
      : cholesky_(std::move(cholesky)), phases_(phases) {}

  Index solve(double shift, ConstSpan right_side, Span y, const StopRule& /*is_enough*/,
              Index /*max_steps*/) override {
    if (shift != shift_) factor(shift);
    const auto timer = phases_.time("linear_solve");
    cholesky_.solve(right_side, y);
    return 0;
  }

  [[nodiscard]] bool is_direct() const override { return true; }

 private:
  void factor(double shift) {
    const auto timer = phases_.time("factorisation");
    shift_ = shift;
    // With dependent rows, rounding can outweigh a small shift.
    for (int attempt = 0; attempt < 6; ++attempt, shift *= 100) {
      if (cholesky_.factor(shift)) return;
    }
    throw Error("the Cholesky factorisation of AA* failed; try --set linear_solver=cg");
  }

  SparseCholesky cholesky_;
  PhaseClock& phases_;
  double shift_ = -1;
};

/// An upper bound on the nonzeros of AA* off its diagonal: the pairs of rows that share a column.
double overlap_count(const SparseOperator& a) {
  constexpr std::size_t batch = 1 << 18;
  const Communicator& comm = a.comm();
  Vector column_counts(a.local_columns());
  PetscInt row = 0;
  PetscInt end = 0;
  check_petsc(MatGetOwnershipRange(a.matrix(), &row, &end));
  std::vector<Index> indices;
  while (comm.any(row < end)) {
    for (indices.clear(); row < end && indices.size() < batch; ++row) {
      PetscInt count = 0;
      const PetscInt* columns = nullptr;
      check_petsc(MatGetRow(a.matrix(), row, &count, &columns, nullptr));
      indices.insert(indices.end(), columns, columns + count);
      check_petsc(MatRestoreRow(a.matrix(), row, &count, &columns, nullptr));
    }
    accumulate(comm, column_counts, indices, Vector(indices.size(), 1));
  }
  const auto rows = static_cast<double>(comm.sum(a.local_rows()));
  return std::min(rows * (rows - 1),
                  dot(comm, column_counts, column_counts) - static_cast<double>(a.nonzeros()));
}

/// Whether CG gains three digits within a few steps, on a random consistent system.
bool is_well_conditioned(const ConstraintOperator& a, NormalSolver& cg) {
  Vector x(a.local_columns());
  Random random(0, a.comm().rank());
  for (double& entry : x) entry = random.uniform(-1, 1);
  Vector right_side(a.local_rows());
  a.apply(x, right_side);
  Vector y(a.local_rows());
  const StopRule rule = residual_below(1e-3 * norm(a.comm(), right_side));
  return cg.solve(0, right_side, y, rule, few_steps) < few_steps;
}

SparseCholesky analyse(const SparseOperator& a, SparseCholesky::Spread spread, PhaseClock& phases) {
  const auto timer = phases.time("factorisation");
  OwnedMat product;
  check_petsc(
      MatMatMult(a.matrix(), a.transpose(), MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
  return {a.comm(), std::move(product), spread};
}

NormalSolverChoice choose_by_fill(const ConstraintOperator& products, PhaseClock& phases) {
  auto cg = std::make_unique<IterativeNormalSolver>(products, phases);
  const SparseOperator& a = *products.sparse();
  const auto nonzeros = static_cast<double>(a.nonzeros());
  const double overlaps = overlap_count(a);
  if (overlaps <= 0) return {std::move(cg), "CG, in one step: no two rows share a variable"};

  const double affordable = affordable_factor(nonzeros, a.comm().size());
  // Ordering many rows that overlap widely can take longer than the whole run would with CG.
  const bool is_tangled = a.comm().sum(a.local_rows()) > 20'000 && overlaps > 2 * nonzeros + 1e6;
  if (overlaps / 2 > affordable || is_tangled) {
    return {std::move(cg), fmt::format("CG: AA* alone may have {:.2g} nonzeros", overlaps)};
  }
  if (overlaps > nonzeros + 1e4 && is_well_conditioned(products, *cg)) {
    return {std::move(cg), "CG: AA* is large and well conditioned"};
  }
  SparseCholesky cholesky = analyse(a, SparseCholesky::Spread::if_large, phases);
  const std::string fill = fmt::format("the factor of AA* is predicted at {:.2g} nonzeros",
                                       cholesky.predicted_nonzeros());
  if (cholesky.predicted_nonzeros() > affordable) return {std::move(cg), "CG: " + fill};
  return {std::make_unique<DirectNormalSolver>(std::move(cholesky), phases), "Cholesky: " + fill};
}

}  // namespace

double affordable_factor(double nonzeros_of_a, int ranks) {
  return std::min(20 * nonzeros_of_a + 2e6, 2e7 * ranks);
}

NormalSolverChoice make_normal_solver(const ConstraintOperator& a, NormalBackEnd back_end,
                                      PhaseClock& phases) {
  const bool can_factor = a.sparse() != nullptr && SparseCholesky::is_available(a.comm().size());
  if (back_end == NormalBackEnd::cholesky && !can_factor) {
    throw InputError(
        "linear_solver = cholesky needs the entries of A, and a PETSc with CHOLMOD (one rank) or "
        "MUMPS (several)");
  }
  if (back_end == NormalBackEnd::cg || !can_factor || a.sparse()->nonzeros() == 0) {
    return {std::make_unique<IterativeNormalSolver>(a, phases), "CG"};
  }
  if (back_end == NormalBackEnd::automatic) return choose_by_fill(a, phases);
  return {std::make_unique<DirectNormalSolver>(
              analyse(*a.sparse(), SparseCholesky::Spread::always, phases), phases),
          "Cholesky"};
}

}  // namespace blocksdp
