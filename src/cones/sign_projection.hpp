#pragma once

#include "cones/spectrum.hpp"

namespace blocksdp {

/// The factors a of the steps X ← aX(3I − a²X²)/2 that take every eigenvalue of X from [`least`, 1]
/// to within `shortfall` of 1.
Vector sign_scalings(double least, double shortfall);

struct SignOutcome {
  Index rank = 0;  ///< Eigenvalues within the error of zero count by halves.
  Index steps = 0;
};

/// x = (w + w·sign(w))/2, within `error` of Π(w) or as near as T allows, from matrix products
/// alone. Collective over the block's grid. Returns nothing if w is zero or not finite.
template <class T>
std::optional<SignOutcome> project_by_sign(BlockView block, ConstSpan w, Span x, double error,
                                           DenseMatrix<T>& scratch);

}  // namespace blocksdp
