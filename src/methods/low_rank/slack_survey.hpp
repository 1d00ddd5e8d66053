#pragma once

#include "linalg/eigen/lowest_ritz_pairs.hpp"
#include "methods/low_rank/lagrangian.hpp"
#include "methods/low_rank/principal_axes.hpp"

namespace blocksdp::low_rank {

/// What the low end of the slack's spectrum, on the face, says about V.
struct SlackSurvey {
  /// Collective. `hint` is that of an earlier survey, or zero. Eigenvalues above the budget's level
  /// are good enough.
  SlackSurvey(const Lagrangian& lagrangian, const PrincipalAxes& axes, ConstSpan hint,
              LanczosBudget budget, Index draw);

  double lowest = 0;            ///< An estimate of λmin on the PSD blocks, from above.
  double lowest_beside = 0;     ///< The same beside the range of V.
  double negative_norm = 0;     ///< Of the negative eigenvalues seen.
  double scalar_shortfall = 0;  ///< The norm of the scalars' negative slacks.
  /// The multiple of FFᵀ that keeps the eigenvalues off the face from falling below the level.
  double face_multiplier = 0;

  /// Columns that V lacks: eigenvectors beside its range, below the level.
  Index count = 0;
  RowMatrix directions;
  Vector next_hint;
};

}  // namespace blocksdp::low_rank
