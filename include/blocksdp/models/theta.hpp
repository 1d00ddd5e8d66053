#pragma once

#include <utility>
#include <vector>

#include "blocksdp/problem.hpp"

namespace blocksdp {

/// Lovász's ϑ, an upper bound on a graph's stable sets: maximise the sum of the entries of X ⪰ 0
/// with trace 1 and X_ij = 0 on the edges.
struct ThetaModel {
  Index vertices = 0;  ///< The same on every rank, as is all but `edges`.
  /// A share of the edges, counted from 0. Repeats and loops change nothing.
  std::vector<std::pair<Index, Index>> edges;
  bool takes_complement = false;  ///< For a bound on the cliques.
  bool is_nonnegative = false;    ///< Adds X ≥ 0, which gives Schrijver's ϑ⁺.
};

/// Collective. Throws InputError for a vertex out of range.
Problem generate(const ThetaModel& model, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace blocksdp
