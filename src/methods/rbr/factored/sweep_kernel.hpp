#pragma once

#include "linalg/factor/row_matrix.hpp"
#include "linalg/sparse/coloured_rows.hpp"

namespace blocksdp::rbr {

/// The width of a factor is a multiple of this.
inline constexpr Index width_step = 8;

/// For each of this rank's rows of the colour, with g = −Σ Ĉ_ij v_j:
///   v_i ← normalise((1 − ω)v_i + ωg/‖g‖).
/// Returns by how much that lowers <Ĉ,VVᵀ>.
double relax_colour(const ColouredRows& rows, Index colour, double relaxation, Index width,
                    FactorSlots<float>& v);
double relax_colour(const ColouredRows& rows, Index colour, double relaxation, Index width,
                    FactorSlots<double>& v);

}  // namespace blocksdp::rbr
