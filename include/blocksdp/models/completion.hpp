#pragma once

#include <cstdint>
#include <vector>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"

// The calls are collective, and throw InputError for parameters out of range.

namespace blocksdp {

/// The matrix W of least nuclear norm with some given entries: minimise the trace of
/// X = [U W; Wᵀ V] ⪰ 0, which is twice that norm. Its solve also gives Result::model["completed"],
/// and the detail "nuclear_norm". If W is too large to form, "completed_left" and
/// "completed_right" take its place: L and R, with W = LRᵀ.
struct CompletionModel {
  Index rows = 0;  ///< The same on every rank, as is `columns`.
  Index columns = 0;
  std::vector<MatrixEntry> observed;  ///< A piece of the known entries, counted from 0.
};

Problem generate(const CompletionModel& model, MPI_Comm comm = MPI_COMM_WORLD);

/// M = LRᵀ for standard normal L and R, as in the tests of Wen, Goldfarb, Ma and Scheinberg.
/// It depends on the parameters alone, and not on the rank count.
struct LowRankMatrix {
  Index rows = 0;
  Index columns = 0;
  Index rank = 10;
  std::uint64_t seed = 1;
};

/// An even piece of the rows of M.
DenseRows entries_of(const LowRankMatrix& matrix, MPI_Comm comm = MPI_COMM_WORLD);

/// An even piece of the rows of L and then R.
DenseRows factors_of(const LowRankMatrix& matrix, MPI_Comm comm = MPI_COMM_WORLD);

/// Observes entries uniformly at random: M's degrees of freedom over `freedom_ratio` of them. In a
/// matrix of over 2^30 entries, the rows get equal shares.
CompletionModel sample(const LowRankMatrix& matrix, double freedom_ratio,
                       MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace blocksdp
