#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "methods/rbr/options.hpp"
#include "methods/rbr/row_solvers.hpp"
#include "parallel/pieces.hpp"

// The paper's Algorithm 3: cycles over the rows minimise <C,X> − πᵀρ + ‖ρ‖²/2μ, where ρ = A(X) − b,
// and now and then π ← π − ρ/μ. That value is the candidate's y after any cycle.

namespace blocksdp::rbr {
namespace {

/// A cycle's outcome, in the units of RowData.
struct Cycle {
  double objective = 0;
  double trace = 0;
  double x_norm = 0;
  double slack_trace = 0;
  double slack_error = 0;  ///< An estimate of dist(z, K).
};

class LagrangianMethod final : public Method {
 public:
  LagrangianMethod(const Problem& problem, const Context& context, Variant variant)
      : problem_(problem),
        comm_(problem.comm),
        phases_(context.phases),
        tolerance_(tolerance(context.settings)),
        fixed_margin_(margin_setting(context.settings)),
        follows_paper_(penalty_rule_setting(context.settings) == "paper"),
        point_(problem, context.settings, 0),
        data_(problem, point_.squares),
        solver_(make_row_solver(variant)),
        multipliers_(data_.b.size()),
        b_norm_(norm(comm_, problem.b)) {
    const auto typical = [](double norm, std::size_t count) {
      return norm > 0 ? norm / std::sqrt(static_cast<double>(count)) : 1;
    };
    x_scale_ = typical(std::sqrt(local_dot(data_.b, data_.b)), data_.b.size());
    const double cost_scale = typical(data_.cost_norm, data_.rows.size());
    penalty_ = penalty_setting(context.settings);
    if (penalty_ == 0) penalty_ = x_scale_ / cost_scale;
    first_penalty_ = penalty_;
    margin_ = fixed_margin_ > 0 ? fixed_margin_ : 0.01 * x_scale_;
    row_problem_.least_multiplier = 1e-10 * cost_scale;
    for (Square& square : point_.squares) {
      for (Index j = square.columns().begin(); j < square.columns().end(); ++j) {
        square.at(j, j) = follows_paper_ ? 1 : x_scale_;
      }
    }
    measure_residuals();
    y_ = multipliers_;
  }

  void start_from(const Solution& solution) override {
    point_.load(problem_, solution);
    multipliers_ = comm_.concatenate(solution.y);
    for (std::size_t k = 0; k < multipliers_.size(); ++k) multipliers_[k] *= data_.divisors[k];
    y_ = multipliers_;
    if (fixed_margin_ == 0) margin_ = 0.01 * tolerance_ * x_scale_;
    measure_residuals();
  }

  Progress step() override {
    const auto timer = phases_.time("sweeps");
    Cycle cycle = run_cycle();
    y_.resize(multipliers_.size());
    combine(y_, 1, multipliers_, -1 / penalty_, residuals_);
    Progress progress{.statistics = statistics(cycle), .quantities = {{"penalty", penalty_}}};
    // Ranks that compute alike on their own copies must still not part by a rounding error.
    comm_.broadcast(progress.statistics);
    follows_paper_ ? update_as_in_paper(cycle) : update_balanced(cycle, progress.statistics);
    if (fixed_margin_ == 0) update_margin(cycle, progress.statistics);
    return progress;
  }

  void keep_candidate() override {
    kept_point_ = point_;
    kept_y_ = y_;
  }

  [[nodiscard]] Solution kept_candidate() const override {
    Vector y = own_piece(kept_y_);
    const Vector divisors = own_piece(data_.divisors);
    for (std::size_t k = 0; k < y.size(); ++k) y[k] /= divisors[k];
    return dense_solution(problem_, kept_point_->packed(problem_), std::move(y));
  }

  void archive(StateArchive& archive) override {
    Solution state{.x = point_.packed(problem_), .y = own_piece(multipliers_)};
    archive.array("x", state.x);
    archive.array("multipliers", state.y);
    archive.number("penalty", penalty_);
    archive.number("margin", margin_);
    archive.number("last_value", last_value_);
    archive.number("imbalance", imbalance_);
    archive.integer("cycles", cycles_);
    archive.integer("inner_cycles", inner_cycles_);
    archive.integer("balanced_at", balanced_at_);
    if (!archive.is_loading()) return;
    point_.load(problem_, state);
    y_ = multipliers_ = comm_.concatenate(state.y);
    measure_residuals();
  }

 private:
  [[nodiscard]] Vector own_piece(const Vector& whole) const {
    const auto first = whole.begin() + comm_.sum_before(std::ssize(problem_.b));
    return {first, first + std::ssize(problem_.b)};
  }

  /// Sets ρ afresh, and returns the figures that depend on X alone.
  Cycle measure_residuals() {
    residuals_.assign(data_.b.size(), 0);
    std::array<double, 3> sums{};
    auto& [objective, trace, squares] = sums;
    for (const Row& row : data_.rows) {
      const Square& x = point_.squares[row.square];
      const Index i = row.support[0];
      if (!is_counted_here(x, i)) continue;
      // An off-diagonal entry is met in two rows.
      const auto entry = [&](Index slot) {
        return (slot == 0 ? 1 : 0.5) * x.at(row.support[slot], i);
      };
      for (const Row::Term& term : row.terms) {
        residuals_[row.constraints[term.constraint]] += term.value * entry(term.slot);
      }
      for (Index slot = 0; slot < std::ssize(row.cost); ++slot)
        objective += row.cost[slot] * entry(slot);
      trace += x.at(i, i);
    }
    for (const Square& x : point_.squares) {
      if (x.is_split() || comm_.is_root()) squares += x.held_squares();
    }
    comm_.sum_each(residuals_);
    comm_.sum_each(sums);
    add_multiple(residuals_, -1, data_.b);
    return {.objective = objective, .trace = trace, .x_norm = std::sqrt(squares)};
  }

  [[nodiscard]] bool is_counted_here(const Square& x, Index column) const {
    return x.is_split() ? x.holds(column) : comm_.is_root();
  }

  Cycle run_cycle() {
    const Vector earlier_residuals = residuals_;
    row_problem_.penalty = penalty_;
    row_problem_.margin = margin_;
    double moves = 0;
    double slack_trace = 0;
    for (const Row& row : data_.rows) {
      const double move = update_row(row);
      const double lambda = row_solution_.multiplier;
      if (is_counted_here(point_.squares[row.square], row.support[0]))
        moves += square(lambda) * move;
      slack_trace += lambda;
    }
    Cycle cycle = measure_residuals();
    cycle.slack_trace = slack_trace;
    // Before its update, a row of ZX is about λΔX + X·A*(Δρ)/μ. Dividing by a typical eigenvalue of
    // X leaves the error of Z on the range of X.
    cycle.slack_error = std::sqrt(comm_.sum(moves)) * cycle.trace / square(cycle.x_norm) +
                        distance(MPI_COMM_SELF, residuals_, earlier_residuals) / penalty_;
    if (data_.rows.empty()) cycle.slack_error = 0;
    ++cycles_;
    ++inner_cycles_;
    return cycle;
  }

  /// Returns the squared change, on the ranks that hold the row's column.
  double update_row(const Row& row) {
    Square& x = point_.squares[row.square];
    RowProblem& p = row_problem_;
    p.row = &row;
    x.submatrix(row.support, p.submatrix);
    p.multipliers.clear();
    p.targets.clear();
    for (const Index constraint : row.constraints) {
      p.multipliers.push_back(multipliers_[constraint]);
      p.targets.push_back(-residuals_[constraint]);
    }
    for (const Row::Term& term : row.terms)
      p.targets[term.constraint] += term.value * p.submatrix[term.slot];

    RowSolution& s = row_solution_;
    s.weights.assign(row.support.size(), 0);
    s.diagonal = s.multiplier = 0;
    solver_->solve(p, s);

    x.combine_rows(row.support, s.weights, new_row_);
    double least_diagonal = margin_;
    for (std::size_t slot = 0; slot < row.support.size(); ++slot) {
      least_diagonal += s.weights[slot] * new_row_[row.support[slot]];
    }
    new_row_[row.support[0]] = std::max({least_diagonal, s.diagonal, margin_});
    for (const Row::Term& term : row.terms) {
      residuals_[row.constraints[term.constraint]] +=
          term.value * (new_row_[row.support[term.slot]] - p.submatrix[term.slot]);
    }
    return x.set_row(row.support[0], new_row_);
  }

  [[nodiscard]] Statistics statistics(const Cycle& cycle) const {
    Statistics s{.b_norm = b_norm_,
                 .c_norm = data_.cost_norm,
                 .x_norm = cycle.x_norm,
                 .primal_objective = cycle.objective,
                 .dual_objective = local_dot(data_.b, y_),
                 .dual_cone_distance = cycle.slack_error,
                 .primal_gap_part = local_dot(y_, residuals_)};
    for (std::size_t k = 0; k < residuals_.size(); ++k) {
      s.primal_violation += square(residuals_[k] * data_.divisors[k]);
    }
    s.primal_violation = std::sqrt(s.primal_violation);
    s.complementarity = s.primal_objective - s.dual_objective - s.primal_gap_part;
    return s;
  }

  /// Section 5: at most five cycles, or until the penalty function falls by under 1e-4 of itself.
  void update_as_in_paper(const Cycle& cycle) {
    const auto value = [&] {
      Vector shifted = residuals_;
      add_multiple(shifted, -penalty_, multipliers_);
      return cycle.objective + local_dot(shifted, shifted) / (2 * penalty_);
    };
    const double fall = last_value_ - value();
    if (inner_cycles_ >= 5 || (cycles_ > 1 && fall < 1e-4 * std::max(1.0, std::abs(last_value_)))) {
      multipliers_ = y_;
      penalty_ = std::max(0.5 * penalty_, std::min(0.1, penalty_));
      inner_cycles_ = 0;
    }
    last_value_ = value();
  }

  void update_balanced(const Cycle& cycle, const Statistics& s) {
    const double primal = std::sqrt(local_dot(residuals_, residuals_));
    constexpr double inner = 5, kappa = 1, bal = 1, per = 10;
    if (inner_cycles_ >= inner || cycle.slack_error <= kappa * primal / penalty_) {
      multipliers_ = y_;
      inner_cycles_ = 0;
    }
    const double ratio = (primal / (x_scale_ * std::sqrt(double(data_.b.size())))) /
                         (s.dual_cone_distance / std::max(data_.cost_norm, 1e-300));
    if (std::isnormal(ratio)) imbalance_ += std::log(ratio * bal);
    const Index span = cycles_ - balanced_at_;
    if (span < std::max<double>(per, cycles_ / 8)) return;
    const double mean = std::exchange(imbalance_, 0) / static_cast<double>(span);
    balanced_at_ = cycles_;
    if (std::abs(mean) > 1)
      penalty_ =
          std::clamp(penalty_ * (mean > 0 ? 0.5 : 2), 1e-6 * first_penalty_, 1e6 * first_penalty_);
  }

  /// The margin adds ν·trace(Z) to the gap, and is held well under what the gap is or must become.
  void update_margin(const Cycle& cycle, const Statistics& s) {
    const double room =
        std::min(x_scale_, (std::abs(s.primal_objective) + std::abs(s.dual_objective) +
                            std::min(1.0, x_scale_ * data_.cost_norm)) /
                               cycle.slack_trace);
    constexpr double nu = 0.01;
    const double wanted = nu * std::clamp(accuracy_of(s), tolerance_, 1.0) * room;
    if (wanted > 0) margin_ = std::min(margin_, wanted);
  }

  const Problem& problem_;
  Communicator comm_;
  PhaseClock& phases_;
  double tolerance_;
  double fixed_margin_;
  bool follows_paper_;
  DensePoint point_;
  RowData data_;
  std::unique_ptr<RowSolver> solver_;

  Vector multipliers_;  ///< π, whole on every rank like the next two.
  Vector residuals_;    ///< ρ
  Vector y_;
  double b_norm_;
  double x_scale_ = 1;
  double penalty_ = 1;
  double first_penalty_ = 1;
  double margin_ = 0;
  double last_value_ = 0;
  double imbalance_ = 0;
  Index cycles_ = 0;
  Index inner_cycles_ = 0;
  Index balanced_at_ = 0;

  std::optional<DensePoint> kept_point_;
  Vector kept_y_;
  RowProblem row_problem_;
  RowSolution row_solution_;
  Vector new_row_;
};

}  // namespace

std::unique_ptr<Method> make_lagrangian_method(const Problem& problem, const Context& context,
                                               Variant variant) {
  return std::make_unique<LagrangianMethod>(problem, context, variant);
}

}  // namespace blocksdp::rbr
