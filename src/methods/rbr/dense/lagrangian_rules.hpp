#pragma once

#include <optional>

#include "methods/rbr/dense/row_data.hpp"
#include "methods/state_archive.hpp"
#include "optimality/certificate.hpp"
#include "optimality/statistics.hpp"

namespace blocksdp::rbr {

/// What the rules know of a cycle, in the units of RowData. The same on every rank.
struct Cycle {
  Statistics statistics;  ///< In the problem's own units.
  double residual = 0;    ///< ‖A(X) − b‖
  double slack_trace = 0;
  double value_before = 0;  ///< Of the paper's penalty function (4.5).
  double value_after = 0;
};

/// Chooses μ and ν, and when to update the multipliers.
class LagrangianRules {
 public:
  LagrangianRules(const RowData& data, const Settings& settings);

  [[nodiscard]] double penalty() const { return penalty_; }
  [[nodiscard]] double margin() const { return margin_; }
  /// X starts at this multiple of the identity.
  [[nodiscard]] double first_diagonal() const { return follows_paper_ ? 1 : x_scale_; }
  /// A cone multiplier that is as good as zero.
  [[nodiscard]] double least_multiplier() const { return 1e-10 * cost_scale_; }

  /// Keeps the margin from spoiling a warm start.
  void expect_accurate_start();

  /// After each cycle. Returns whether the multipliers are to be updated.
  bool observe(const Cycle& cycle);

  /// The side that has no feasible point, if y or X has grown so far that it is nearly a ray.
  [[nodiscard]] std::optional<Infeasible> runaway(const Cycle& cycle) const;

  void archive(StateArchive& archive);

 private:
  bool observe_as_in_paper(const Cycle& cycle);
  void balance_penalty(const Cycle& cycle);
  void lower_margin(const Cycle& cycle);

  double tolerance_;
  bool follows_paper_;
  bool has_fixed_margin_;
  double b_scale_;     ///< ‖b‖, or a stand-in if that is zero.
  double x_scale_;     ///< A typical entry of b.
  double cost_scale_;  ///< A typical row norm of C.
  double penalty_;
  double margin_;

  Index cycles_ = 0;
  Index inner_cycles_ = 0;  ///< Since the multipliers were updated.
  Index balanced_at_ = 0;
  double imbalance_ = 0;  ///< The sum of log(primal residual / dual residual) since then.
};

}  // namespace blocksdp::rbr
