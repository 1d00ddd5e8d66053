#pragma once

#include "methods/state_archive.hpp"

// Section 4.2 of Monteiro, Ortiz and Svaiter: the factors θ and ξ balance three residuals.

namespace blocksdp {

struct ScalingFactors {
  double theta = 1;
  double xi = 1;
};

/// The relative residuals (46) of the three inclusions.
struct InclusionResiduals {
  double z = 0;
  double y = 0;
  double x = 0;
};

/// The search for the first factors: ξ, and then θ, halved or doubled until the first step's
/// residuals balance.
class InitialScaling {
 public:
  [[nodiscard]] bool is_searching() const { return stage_ != Stage::done; }
  void skip() { stage_ = Stage::done; }

  /// From a trial of the first step. True if the factors changed, and the trial is to be repeated.
  bool adjust(const InclusionResiduals& residuals, ScalingFactors& factors);

  void archive(StateArchive& archive);

 private:
  enum class Stage { xi, theta, done };

  bool move(double ratio, double& factor);

  Stage stage_ = Stage::xi;
  int moves_ = 0;
  int direction_ = 0;
};

/// Rules (47) to (49).
class DynamicScaling {
 public:
  void adjust(const InclusionResiduals& residuals, Index cg_steps, ScalingFactors& factors);
  void archive(StateArchive& archive);

 private:
  InclusionResiduals log_sums_;
  int steps_ = 0;
};

}  // namespace blocksdp
