#pragma once

#include "blocksdp/solution.hpp"
#include "linalg/sparse/coloured_rows.hpp"

namespace blocksdp {

struct Cut {
  std::vector<double> sides;  ///< +1 or −1 for each of this rank's vertices.
  double weight = 0;
};

/// Collective: the best of several cuts, each from a random hyperplane through the rows of V and
/// then from moves of single vertices, until none gains. The graph's entries are a quarter of the
/// edges' weights.
Cut round_to_cut(const Communicator& comm, const ColouredRows& graph, const DenseRows& factor);

}  // namespace blocksdp
