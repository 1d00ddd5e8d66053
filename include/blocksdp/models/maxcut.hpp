#pragma once

#include <vector>

#include "blocksdp/problem.hpp"

namespace blocksdp {

/// The relaxation of max-cut: maximise <L/4, X> with a diagonal of ones, for the Laplacian L.
/// Its solve also gives Result::model["cut"], and the details "cut_weight" and "cut_bound".
struct MaxcutModel {
  Index vertices = 0;  ///< The same on every rank.
  /// A share of the edges, with their weights. Repeated edges add up, and loops are never cut.
  std::vector<MatrixEntry> edges;
};

/// Collective. Throws InputError for a vertex out of range.
Problem generate(const MaxcutModel& model, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace blocksdp
