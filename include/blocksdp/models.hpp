#pragma once

#include <cstdint>

#include "blocksdp/problem.hpp"

// Random test problems. Each depends on its parameters alone, to the last bit, and not on the rank
// count. The calls are collective, and throw InputError for parameters out of range.

namespace blocksdp {

/// RAND(n, m, p), after Malick, Povh, Rendl and Wiegele.
struct RandModel {
  Index order = 0;    ///< n, of the one PSD block.
  Index rows = 0;     ///< m.
  Index support = 4;  ///< p: a row fills the off-diagonal places among p indices.
  std::uint64_t seed = 1;
};

Problem generate(const RandModel& model, MPI_Comm comm = MPI_COMM_WORLD);

/// Minimise −t subject to <A_i, X> + t + s_i = b_i, X ⪰ 0 and s ≥ 0: the shape of bounds on
/// Ramsey multiplicities, with a dense AA*. Both sides are strictly feasible, and the optimum is
/// −1.
struct TallModel {
  Index order = 90;
  Index rows = 274668;
  Index row_nonzeros = 197;  ///< About so many, t and s_i included.
  std::uint64_t seed = 1;
};

Problem generate(const TallModel& model, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace blocksdp
