#pragma once

#include "methods/cg_isbd/options.hpp"
#include "methods/cg_isbd/paper_scaling.hpp"
#include "methods/core/extragradient.hpp"
#include "methods/core/memory.hpp"
#include "methods/core/penalty.hpp"
#include "methods/core/recurrence.hpp"

namespace blocksdp {

/// Algorithm 1 of Monteiro, Ortiz and Svaiter: the inexact scaled block-decomposition method.
/// The candidate is (ũ, ỹ, z̃), with ũ from the paper's Corollary 3.3.
class CgIsbd final : public Recurrence {
 public:
  static constexpr VectorCounts vectors{.points = 6, .rows = 5};

  explicit CgIsbd(Services& services);

  Start default_start() override;
  void start(Start start) override;
  Progress step(Candidate& candidate) override;
  void archive(StateArchive& archive) override;

 private:
  /// Squared norms of the parts of the move d and of the direction v, and their products.
  struct Parts {
    ExtragradientProducts z;
    ExtragradientProducts y;
    ExtragradientProducts x;
  };

  /// λ̃, by (27).
  [[nodiscard]] double base_step() const;
  [[nodiscard]] double penalty() const;

  Index project(Candidate& candidate);
  Index solve_for_y(Candidate& candidate);
  Parts complete_move(Candidate& candidate);
  void extragradient_step(const Candidate& candidate, double lambda);
  [[nodiscard]] InclusionResiduals inclusion_residuals(const Parts& parts,
                                                       const Statistics& statistics) const;
  void refresh_products();

  Services& services_;
  const ScaledProblem& problem_;
  CgIsbdOptions options_;
  ScalingFactors factors_;
  Penalty penalty_;
  InitialScaling initial_scaling_;
  DynamicScaling dynamic_scaling_;

  Point point_;
  Vector primal_residual_;  ///< Ax − b
  Vector dual_slack_;       ///< c − A*y
  Index unrefreshed_steps_ = 0;
  Vector point_scratch_;
  Vector right_side_;
  Vector pull_;    ///< A(A*y + z̃ − c), and later v_y = Ax̃ − b.
  Vector y_move_;  ///< Δy
};

}  // namespace blocksdp
