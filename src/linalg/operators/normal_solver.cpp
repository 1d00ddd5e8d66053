#include "linalg/operators/normal_solver.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "blocksdp/error.hpp"
#include "linalg/sparse/sparse_cholesky.hpp"

namespace blocksdp {
namespace {

/// About a second. Dearer steps towards a factor wait for CG to show the need.
constexpr double ready_price = 5e10;

constexpr double few_rows = 1e4;

/// Until the analysis tells, a direct solve is taken to cost so many steps of CG.
constexpr double steps_of_unknown_factor = 20;

/// A run has hundreds of solves, which seldom grow easier. It is safe to count on so many more.
constexpr double foreseen_solves = 30;

/// Of the spare memory. The rest is for a later stage, and for the error of the prediction.
constexpr double factor_memory_share = 0.5;

/// A right side may fare this much worse than the one that probed the factor.
constexpr double probe_margin = 100;

/// Refinement that has not converged by then has met rounding error.
constexpr Index most_refinements = 20;

}  // namespace

double affordable_factor(double nonzeros_of_a, int ranks) {
  return std::min(20 * nonzeros_of_a + 2e6, 2e7 * ranks);
}

NormalSolver::NormalSolver(const ConstraintOperator& a, NormalOptions options, PhaseClock& phases)
    : a_(a), options_(std::move(options)), phases_(phases), cg_(a, options_.stop) {
  const SparseOperator* entries = a.short_rows().sparse();
  const bool can_factor = entries != nullptr && SparseCholesky::is_available(a.comm().size());
  if (options_.back_end == NormalBackEnd::cholesky && !can_factor) {
    throw InputError(
        "linear_solver = cholesky needs the entries of A, and a PETSc with CHOLMOD (one rank) or "
        "MUMPS (several)");
  }
  if (options_.back_end == NormalBackEnd::cg || !can_factor || entries->nonzeros() == 0) {
    options_.note("CG");
    return;
  }
  plan_ = plan_factor(*entries);
  if (options_.back_end == NormalBackEnd::automatic) {
    choose_at_start();
    return;
  }
  analyse();
  go_direct("Cholesky");
}

void NormalSolver::choose_at_start() {
  if (plan_.shared_pairs + plan_.dense_columns == 0 && &a_.short_rows() == &a_) {
    return options_.note("CG, in one step: no two rows share a variable");
  }
  stage_ = Stage::before_analysis;
  if (!keep_if_room(plan_.least_cost())) return;
  if (options_.was_direct) {
    analyse();
    if (keep_if_room(factor_->cost())) go_direct("Cholesky");
    return;
  }
  // Rows that overlap so widely nearly always fill the factor in, and are slow even to order.
  const bool is_crowded = plan_.rows > few_rows && plan_.overlaps() > 5 * plan_.nonzeros;
  if (is_crowded || plan_.analysis_work() + plan_.least_cost().factoring > ready_price) {
    return options_.note("CG, while it is quick: AA* is costly to factor");
  }
  const auto timer = phases_.time("linear_solve");
  if (plan_.overlaps() > plan_.nonzeros + 1e4 && cg_.is_well_conditioned()) {
    return options_.note("CG: AA* is large and well conditioned");
  }
  analyse();
  if (!keep_if_room(factor_->cost())) return;
  if (direct_cost().solve >
      std::max(factor_->cost().solve, steps_of_unknown_factor * cg_.step_work())) {
    return options_.note("CG, while it is quick: one rank would solve while the others wait");
  }
  if (factor_->sparse_nonzeros() <= affordable_factor(plan_.nonzeros, a_.comm().size())) {
    return go_direct("Cholesky");
  }
  options_.note("CG, while it is quick: " + describe_factor());
}

FactorCost NormalSolver::direct_cost() const {
  FactorCost cost = factor_->cost();
  const double waiting = factor_->is_on_root() ? a_.comm().size() : 1;
  return {waiting * cost.factoring, waiting * cost.solve, cost.bytes};
}

void NormalSolver::analyse() {
  const auto timer = phases_.time("factorisation");
  factor_.emplace(a_, plan_, options_.stop);
  factor_work_ += plan_.analysis_work();
  stage_ = Stage::before_factoring;
}

bool NormalSolver::keep_if_room(const FactorCost& cost) {
  if (cost.bytes <= factor_memory_share * options_.spare_bytes()) return true;
  options_.note(fmt::format("CG: no room for a factor of AA*, of {:.2g} GB", cost.bytes / 1e9));
  factor_.reset();
  stage_ = Stage::only_cg;
  return false;
}

void NormalSolver::go_direct(std::string_view reason) {
  options_.note(fmt::format("{}: {}", reason, describe_factor()));
  stage_ = Stage::direct;
}

std::string NormalSolver::describe_factor() const {
  if (plan_.is_thin()) {
    return fmt::format("AA* is thin, with a dense factor of order {}", plan_.dense_columns);
  }
  return fmt::format(
      "the factor of AA* has {:.2g} nonzeros{}", factor_->sparse_nonzeros(),
      plan_.dense_columns > 0 ? fmt::format("; dense columns: {}", plan_.dense_columns) : "");
}

void NormalSolver::review() {
  const double loss = lost_work_ + foreseen_solves * usual_loss_;
  if (stage_ == Stage::before_analysis && loss > plan_.analysis_work()) {
    analyse();
    keep_if_room(factor_->cost());
  }
  if (stage_ != Stage::before_factoring || loss <= direct_cost().factoring) return;
  if (keep_if_room(factor_->cost())) go_direct("changing from CG to Cholesky");
}

Index NormalSolver::record(Index cg_steps) {
  double direct = plan_.least_cost().solve;
  if (factor_) {
    direct = direct_cost().solve;
  } else if (!plan_.is_thin()) {
    direct = std::max(direct, steps_of_unknown_factor * cg_.step_work());
  }
  const double loss = static_cast<double>(cg_steps) * cg_.step_work() - direct;
  lost_work_ = std::max(0.0, lost_work_ + loss);
  usual_loss_ += (loss - usual_loss_) / 8;
  return cg_steps;
}

Index NormalSolver::solve(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                          Index max_steps) {
  const auto timer = phases_.time("linear_solve");
  review();
  if (is_direct()) return solve_directly(shift, right_side, y, is_enough, max_steps);
  return record(cg_.solve(shift, right_side, y, is_enough, max_steps));
}

Index NormalSolver::solve_roughly(double shift, ConstSpan right_side, Span y,
                                  const StopRule& is_enough, Index max_steps) {
  const auto timer = phases_.time("linear_solve");
  review();
  if (is_direct()) return solve_directly(shift, right_side, y, is_enough, max_steps);
  return record(cg_.solve_roughly(shift, right_side, y, is_enough, max_steps));
}

Index NormalSolver::solve_directly(double shift, ConstSpan right_side, Span y,
                                   const StopRule& is_enough, Index max_steps) {
  if (!factor_->suits(shift)) {
    const auto timer = phases_.time("factorisation");
    factor_->factor(shift);
    factor_work_ += factor_->cost().factoring;
  }
  apply_factor(right_side, y);
  const double error = probe_margin * factor_->relative_error(shift);
  if (error == 0 || max_steps == 0 || is_enough(error * norm(a_.comm(), right_side), y)) return 0;

  if (!refinement_) {
    refinement_.emplace(a_, options_.stop, [this](ConstSpan r, Span out) { apply_factor(r, out); });
  }
  return refinement_->solve(shift, right_side, y, is_enough, std::min(max_steps, most_refinements));
}

void NormalSolver::apply_factor(ConstSpan right_side, Span y) {
  factor_->solve(right_side, y);
  factor_work_ += factor_->cost().solve;
}

double NormalSolver::factor_price() const {
  return is_direct() ? plan_.analysis_work() + factor_->cost().factoring : 0;
}

double NormalSolver::work() const {
  return cg_.work() + factor_work_ + (refinement_ ? refinement_->work() : 0);
}

double NormalSolver::own_work() const {
  const bool is_on_root = factor_ && factor_->is_on_root();
  const double share = !is_on_root ? cg_.own_share() : a_.comm().is_root() ? 1 : 0;
  return cg_.own_share() * (work() - factor_work_) + share * factor_work_;
}

}  // namespace blocksdp
