#pragma once

#include "blocksdp/settings.hpp"
#include "methods/state_archive.hpp"
#include "optimality/statistics.hpp"

namespace blocksdp {

/// DSA-BD's dynamic scaling, rule (8) of its guide: θ keeps the two residuals in balance.
class ThetaRule {
 public:
  explicit ThetaRule(const Settings& settings);

  [[nodiscard]] double value() const { return theta_; }
  void reset(double theta) { theta_ = theta; }

  /// After every step. `metric_residual` is ‖U^(−1/2)(Ax − b)‖.
  void update(const Statistics& statistics, double metric_residual);

  void archive(StateArchive& archive);

 private:
  bool is_dynamic_;
  bool uses_metric_;
  Index interval_;
  double growth_;
  double correction_;
  double balance_;

  double theta_ = 1;
  Index steps_ = 0;
  Index last_review_ = 0;
};

}  // namespace blocksdp
