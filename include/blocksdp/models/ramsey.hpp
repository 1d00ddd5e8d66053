#pragma once

#include "blocksdp/problem.hpp"

namespace blocksdp {

/// A flag-algebra bound on the Ramsey multiplicity c_T, the least share of a large graph's
/// T-subsets that are cliques or independent sets:
///
///     maximise t   subject to   <A_G, X> + t + s_G = b_G,   X ⪰ 0,   s ≥ 0
///
/// with a row for each graph G on N = 2h + 1 vertices, and an index of X for each rooted graph on
/// h + 1 vertices. A solve reports the bound that its point proves as details["ramsey_bound"].
struct RamseyModel {
  Index clique = 4;    ///< T, from 2 to N.
  Index vertices = 7;  ///< N: 3, 5, 7 or 9.
};

/// Collective. Throws InputError for parameters out of range.
Problem generate(const RamseyModel& model, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace blocksdp
