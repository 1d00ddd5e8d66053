#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "methods/rbr/dense/lagrangian_rules.hpp"
#include "methods/rbr/dense/row_solvers.hpp"
#include "problem/products.hpp"

// The paper's Algorithm 3: cycles over the rows minimise <C,X> − πᵀρ + ‖ρ‖²/2μ, where ρ = A(X) − b,
// and now and then π ← π − ρ/μ. After any cycle, that value is the candidate's y.

namespace blocksdp::rbr {
namespace {

class LagrangianMethod final : public Method {
 public:
  LagrangianMethod(const Problem& problem, const Context& context, Variant variant)
      : problem_(problem),
        comm_(problem.comm),
        phases_(context.phases),
        b_norm_(norm(comm_, problem.b)),
        point_(problem, context.settings),
        data_(problem, point_.squares),
        rules_(data_, context.settings),
        solver_(make_row_solver(variant)) {
    point_.set_diagonal(rules_.first_diagonal());
    begin_with(Vector(data_.b.size()));
  }

  void start_from(const Solution& solution) override {
    point_.load(problem_, solution);
    Vector multipliers = comm_.concatenate(solution.y);
    for (std::size_t k = 0; k < multipliers.size(); ++k) multipliers[k] *= data_.divisors[k];
    begin_with(std::move(multipliers));
    rules_.expect_accurate_start();
  }

  Progress step() override {
    const auto timer = phases_.time("sweeps");
    Cycle cycle = run_cycle();
    // Ranks that compute alike on their own copies must still not part by a rounding error.
    comm_.broadcast(cycle);
    Progress progress{.statistics = cycle.statistics,
                      .quantities = {{"penalty", rules_.penalty()}}};
    runaway_ = rules_.runaway(cycle);
    if (rules_.observe(cycle)) multipliers_ = y_;
    return progress;
  }

  void keep_candidate() override {
    kept_point_ = point_;
    kept_y_ = y_;
  }

  [[nodiscard]] Solution kept_candidate() const override {
    return dense_solution(problem_, kept_point_->packed(problem_), in_users_units(kept_y_));
  }

  std::optional<Certificate> offer_certificate() override {
    if (!runaway_) return std::nullopt;
    Solution ray{.x = point_.packed(problem_), .y = in_users_units(y_)};
    std::ranges::fill(*runaway_ == Infeasible::primal ? ray.x : ray.y, 0);
    ray.z = apply_constraints_adjoint(problem_, ray.y, std::ssize(ray.x));
    scale(ray.z, -1);
    return Certificate{*runaway_, std::move(ray)};
  }

  void archive(StateArchive& archive) override {
    point_.archive(problem_, archive);
    rules_.archive(archive);
    Vector multipliers = own_piece(multipliers_);
    archive.array("multipliers", multipliers);
    if (archive.is_loading()) begin_with(comm_.concatenate(multipliers));
  }

 private:
  [[nodiscard]] Vector own_piece(const Vector& whole) const {
    const auto first = whole.begin() + comm_.sum_before(std::ssize(problem_.b));
    return {first, first + std::ssize(problem_.b)};
  }

  [[nodiscard]] Vector in_users_units(Vector y) const {
    for (std::size_t k = 0; k < y.size(); ++k) y[k] /= data_.divisors[k];
    return own_piece(y);
  }

  /// Whether this rank speaks for the row in a sum over the ranks.
  [[nodiscard]] bool counts_here(const Row& row) const {
    const Square& x = point_.squares[row.square];
    return x.is_split() ? x.holds(row.support[0]) : comm_.is_root();
  }

  void begin_with(Vector multipliers) {
    y_ = multipliers_ = std::move(multipliers);
    evaluate();
  }

  /// Takes ρ and the sums afresh from X.
  void evaluate() {
    residuals_.assign(data_.b.size(), 0);
    std::array<double, 3> sums{};
    for (const Row& row : data_.rows) {
      if (!counts_here(row)) continue;
      // An off-diagonal entry is met in two rows.
      const auto entry = [&](Index slot) {
        return (slot == 0 ? 1 : 0.5) *
               point_.squares[row.square].at(row.support[slot], row.support[0]);
      };
      for (const Row::Term& term : row.terms) {
        residuals_[row.constraints[term.constraint]] += term.value * entry(term.slot);
      }
      for (Index slot = 0; slot < std::ssize(row.cost); ++slot)
        sums[0] += row.cost[slot] * entry(slot);
      sums[1] += entry(0);
    }
    for (const Square& x : point_.squares) {
      if (x.is_split() || comm_.is_root()) sums[2] += x.held_squares();
    }
    comm_.sum_each(residuals_);
    comm_.sum_each(sums);
    add_multiple(residuals_, -1, data_.b);
    objective_ = sums[0];
    trace_ = sums[1];
    x_norm_ = std::sqrt(sums[2]);
  }

  /// The paper's (4.5).
  [[nodiscard]] double penalty_function() const {
    Vector shifted = residuals_;
    add_multiple(shifted, -rules_.penalty(), multipliers_);
    return objective_ + local_dot(shifted, shifted) / (2 * rules_.penalty());
  }

  Cycle run_cycle() {
    Cycle cycle{.value_before = penalty_function()};
    const Vector earlier_residuals = residuals_;
    double moves = 0;
    for (const Row& row : data_.rows) {
      const double move = update_row(row);
      if (counts_here(row)) moves += square(row_solution_.multiplier) * move;
      cycle.slack_trace += row_solution_.multiplier;
    }
    evaluate();
    combine(y_, 1, multipliers_, -1 / rules_.penalty(), residuals_);

    // Before its update, a row of ZX is about λΔX + X·A*(Δρ)/μ. Dividing by a typical eigenvalue of
    // X leaves the error of Z on the range of X.
    moves = std::sqrt(comm_.sum(moves));
    cycle.statistics =
        statistics((moves > 0 ? moves * trace_ / square(x_norm_) : 0) +
                   distance(MPI_COMM_SELF, residuals_, earlier_residuals) / rules_.penalty());
    cycle.residual = std::sqrt(local_dot(residuals_, residuals_));
    cycle.value_after = penalty_function();
    return cycle;
  }

  const RowProblem& pose(const Row& row) {
    RowProblem& p = row_problem_;
    p.row = &row;
    p.penalty = rules_.penalty();
    p.margin = rules_.margin();
    p.least_multiplier = rules_.least_multiplier();
    point_.squares[row.square].submatrix(row.support, p.submatrix);
    p.multipliers.clear();
    p.targets.clear();
    for (const Index constraint : row.constraints) {
      p.multipliers.push_back(multipliers_[constraint]);
      p.targets.push_back(-residuals_[constraint]);
    }
    for (const Row::Term& term : row.terms)
      p.targets[term.constraint] += term.value * p.submatrix[term.slot];
    return p;
  }

  /// Returns the squared change, on the ranks that hold the row's column.
  double update_row(const Row& row) {
    RowSolution& s = row_solution_;
    s.weights.assign(row.support.size(), 0);
    s.diagonal = s.multiplier = 0;
    solver_->solve(pose(row), s);

    Square& x = point_.squares[row.square];
    x.combine_rows(row.support, s.weights, new_row_);
    double form = 0;
    for (std::size_t slot = 0; slot < row.support.size(); ++slot) {
      form += s.weights[slot] * new_row_[row.support[slot]];
    }
    new_row_[row.support[0]] = std::max(s.diagonal, std::max(form, 0.0) + rules_.margin());
    for (const Row::Term& term : row.terms) {
      residuals_[row.constraints[term.constraint]] +=
          term.value * (new_row_[row.support[term.slot]] - row_problem_.submatrix[term.slot]);
    }
    return x.set_row(row.support[0], new_row_);
  }

  [[nodiscard]] Statistics statistics(double slack_error) const {
    Statistics s{.b_norm = b_norm_,
                 .c_norm = data_.cost_norm,
                 .x_norm = x_norm_,
                 .primal_objective = objective_,
                 .dual_objective = local_dot(data_.b, y_),
                 .dual_cone_distance = slack_error,
                 .primal_gap_part = local_dot(y_, residuals_)};
    for (std::size_t k = 0; k < residuals_.size(); ++k) {
      s.primal_violation += square(residuals_[k] * data_.divisors[k]);
    }
    s.primal_violation = std::sqrt(s.primal_violation);
    s.complementarity = s.primal_objective - s.dual_objective - s.primal_gap_part;
    return s;
  }

  const Problem& problem_;
  Communicator comm_;
  PhaseClock& phases_;
  double b_norm_;
  DensePoint point_;
  RowData data_;
  LagrangianRules rules_;
  std::unique_ptr<RowSolver> solver_;

  Vector multipliers_;  ///< π, whole on every rank like the next two.
  Vector residuals_;    ///< ρ
  Vector y_;
  double objective_ = 0;
  double trace_ = 0;
  double x_norm_ = 0;
  std::optional<Infeasible> runaway_;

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
