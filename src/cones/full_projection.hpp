#pragma once

#include "cones/spectrum.hpp"

namespace blocksdp {

/// x = Π(w) for one PSD block, from all its eigenvalues. Collective over the block's grid.
/// Afterwards solver.eigenvalues() are those of w/‖w‖. On failure x is NaN and nothing is returned.
template <class T>
std::optional<SmallerSide> project_fully(SymmetricEigensolver<T>& solver, BlockView block,
                                         ConstSpan w, Span x);

/// x = Π(w) from eigenvectors of w/`unit`, whose columns on the smaller side it scales in place.
template <class T>
void rebuild_projection(DenseMatrix<T>& vectors, const std::vector<T>& eigenvalues,
                        SmallerSide side, double unit, DenseMatrix<T>& scratch, ConstSpan w,
                        Span x);

/// The same in closed form, for order 1 or 2. Returns the rank.
Index project_tiny(ConstSpan w, Span x);

/// The work of either, in double precision.
double full_projection_work(Index order);

}  // namespace blocksdp
