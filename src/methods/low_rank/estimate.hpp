#pragma once

#include "methods/low_rank/slack_survey.hpp"
#include "optimality/statistics.hpp"

namespace blocksdp::low_rank {

/// The stopping test's figures, as far as the method knows them. Calls are collective.
class Estimator {
 public:
  /// The formulation outlives this object.
  Estimator(const Problem& problem, const Formulation& form, double tol);

  /// How far below zero the test lets an eigenvalue of the scaled slack lie.
  [[nodiscard]] double allowed_depth() const { return allowed_depth_; }

  /// Verification may bound the slack's distance from its cone by √n·|λmin|, or more tightly by
  /// counting eigenvalues. The estimate `is_hopeful` of the second.
  [[nodiscard]] Statistics statistics(const Lagrangian& lagrangian, const SlackSurvey& survey,
                                      bool is_hopeful) const;

 private:
  const Formulation& form_;
  Statistics constants_;
  double root_order_;
  double allowed_depth_;
};

}  // namespace blocksdp::low_rank
