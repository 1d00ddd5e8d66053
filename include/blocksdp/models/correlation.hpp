#pragma once

#include <optional>
#include <vector>

#include "blocksdp/problem.hpp"

namespace blocksdp {

/// The nearest correlation matrix: minimise ½‖H∘(X − G)‖² over X ⪰ 0 with a diagonal of ones.
/// Its solve also gives X as Result::model["correlation"].
struct CorrelationModel {
  /// What an off-diagonal entry of G that is not given stands for.
  enum class Missing { error, zero, free };

  Index order = 0;  ///< The same on every rank, as is `missing`.
  /// A share of the entries of G, counted from 0, in either triangle or in both.
  std::vector<MatrixEntry> entries;
  /// A share of the entries of H likewise, the others being 0. If no rank has one, H is all ones.
  std::optional<std::vector<MatrixEntry>> weights;
  Missing missing = Missing::error;
};

/// Collective. Throws InputError for an index out of range, a negative weight, or a matrix whose
/// triangles disagree.
Problem generate(const CorrelationModel& model, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace blocksdp
