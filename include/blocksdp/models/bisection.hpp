#pragma once

#include <vector>

#include "blocksdp/problem.hpp"

namespace blocksdp {

/// A lower bound on the weight of any cut into equal halves: minimise <L/4, X> with a diagonal of
/// ones and <J,X> = 0, for the Laplacian L. An odd graph is first given a vertex without edges.
///
/// Above 1,000 vertices the dense J would outweigh the graph. The block then has about 7% more
/// rows after those of the vertices, and sparse constraints make them the means of ever larger
/// groups of vertices, whose total is zero.
struct BisectionModel {
  Index vertices = 0;  ///< The same on every rank.
  /// A share of the edges, with their weights. Repeated edges add up, and loops are never cut.
  std::vector<MatrixEntry> edges;
};

/// Collective. Throws InputError for a vertex out of range.
Problem generate(const BisectionModel& model, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace blocksdp
