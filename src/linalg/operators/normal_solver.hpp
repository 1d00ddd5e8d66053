#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "linalg/operators/normal_cg.hpp"
#include "linalg/operators/normal_factor.hpp"
#include "parallel/phase_clock.hpp"

namespace blocksdp {

enum class NormalBackEnd { automatic, cg, cholesky };

struct NormalOptions {
  NormalBackEnd back_end = NormalBackEnd::automatic;
  StopToken stop{};
  /// Whether the automatic choice has already gone to a factor, for rows of the same pattern.
  bool was_direct = false;
  /// Told of the choice, and of any later change.
  std::function<void(std::string_view)> note = [](std::string_view /*choice*/) {};
  /// Collective: what a factor may still take.
  std::function<double()> spare_bytes = [] { return std::numeric_limits<double>::infinity(); };
};

/// Solves (δI + AA*)y = r, for a shift δ > 0 that also covers dependent rows. The automatic choice
/// takes a factor at once if that is plainly good. Otherwise it runs CG, and pays for the analysis
/// and then for the factor when each would soon save its own price.
class NormalSolver {
 public:
  /// Collective.
  NormalSolver(const ConstraintOperator& a, NormalOptions options, PhaseClock& phases);

  /// Collective. Returns the CG steps taken. A direct solver factors again when the shift has
  /// changed. It consults the rule only if it has split off dense columns or long rows and
  /// `max_steps` is not 0.
  Index solve(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
              Index max_steps);

  /// The same for a rule that asks for only a digit or two, which may then be cheaper.
  Index solve_roughly(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                      Index max_steps);

  /// Collective: takes the next step towards a factor, if CG has lost enough. Every solve does so.
  void review();

  /// Once true it stays so.
  [[nodiscard]] bool is_direct() const { return stage_ == Stage::direct; }

  /// What its factor took to analyse and make; zero without one.
  [[nodiscard]] double factor_price() const;

  /// All that it has done, as linalg/work.hpp counts.
  [[nodiscard]] double work() const;
  /// This rank's part of that.
  [[nodiscard]] double own_work() const;

 private:
  enum class Stage { only_cg, before_analysis, before_factoring, direct };

  void choose_at_start();
  void analyse();
  /// The analysed factor's, with the work that waiting ranks could have done.
  [[nodiscard]] FactorCost direct_cost() const;
  /// Leaves the factor for good unless there is room for it.
  bool keep_if_room(const FactorCost& cost);
  void go_direct(std::string_view reason);
  [[nodiscard]] std::string describe_factor() const;

  /// Counts what a solve by CG lost beside a direct one.
  Index record(Index cg_steps);
  Index solve_directly(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                       Index max_steps);
  void apply_factor(ConstSpan right_side, Span y);

  const ConstraintOperator& a_;
  NormalOptions options_;
  PhaseClock& phases_;
  Stage stage_ = Stage::only_cg;
  FactorPlan plan_;
  NormalCg cg_;
  std::optional<NormalFactor> factor_;
  std::optional<NormalCg> refinement_;  ///< Preconditioned by the factor.
  double factor_work_ = 0;
  double lost_work_ = 0;
  double usual_loss_ = 0;  ///< Of a recent solve.
};

/// The most nonzeros worth having in a factor of AA* before CG has been tried: beyond that, a solve
/// would cost more than the CG steps that it replaces.
double affordable_factor(double nonzeros_of_a, int ranks);

}  // namespace blocksdp
