#pragma once

#include <cstdint>
#include <vector>

#include "blocksdp/problem.hpp"

namespace blocksdp {

/// The doubly nonnegative relaxation of minimising xᵀPx over {0,1}ⁿ: minimise <P,Y> subject to
/// diag Y = x and X = [Y x; xᵀ 1] ⪰ 0, X ≥ 0. Its solve also gives Result::model["x"].
struct BiqModel {
  Index variables = 0;  ///< The same on every rank, as is all but `entries`.
  /// A share of one triangle of P, counted from 0. Repeated entries add up.
  std::vector<MatrixEntry> entries;
  /// Adds Y_ij ≤ x_i, Y_ij ≤ x_j and Y_ij ≥ x_i + x_j − 1 for every pair.
  bool has_cuts = false;
  /// If positive, adds ½<X, UXV> for random positive semidefinite U and V of this rank.
  Index quadratic_rank = 0;
  std::uint64_t seed = 1;
};

/// Collective. Throws InputError for a parameter or an index out of range.
Problem generate(const BiqModel& model, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace blocksdp
