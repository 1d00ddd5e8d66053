#pragma once

#include "methods/core/candidate.hpp"
#include "methods/state_archive.hpp"

namespace blocksdp {

/// The augmented Lagrangian's outer loop: when a subproblem is solved well enough, and the next σ.
class OuterRule {
 public:
  enum class Decision { go_on, update_multiplier, retry_with_lower_penalty };

  OuterRule() = default;
  OuterRule(double penalty, double tol) : sigma_(penalty), tolerance_(tol) {}

  [[nodiscard]] double sigma() const { return sigma_; }

  /// After every Newton step. σ changes only with a decision other than go_on.
  Decision review(const Estimate& estimate);

  void archive(StateArchive& archive);

 private:
  [[nodiscard]] bool is_settled(const Estimate& estimate, const SideErrors& errors) const;
  Decision end_subproblem(double factor, Decision decision);

  double sigma_ = 1;
  double tolerance_ = 0;
  Index steps_ = 0;  ///< In this subproblem.
  Index step_limit_ = 50;
  double last_dual_error_ = 0;
};

}  // namespace blocksdp
