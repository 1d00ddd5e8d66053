#pragma once

#include "blocksdp/problem.hpp"
#include "linalg/vector.hpp"
#include "parallel/partition.hpp"

namespace blocksdp::rbr {

/// A problem with diagonal constraints as: minimise <Ĉ,X̂> with a diagonal of ones, where X = RX̂R
/// and Ĉ = RCR for a diagonal R. Each rank has an even piece of the rows.
struct UnitDiagonal {
  /// Collective. The problem has_diagonal_constraints(), and outlives this object.
  explicit UnitDiagonal(const Problem& original);

  /// Collective: the symmetric_rows() of Ĉ.
  [[nodiscard]] SparseRows cost_rows() const;

  /// Collective: this rank's part of the y at which the slack of Ĉ has the given diagonal.
  [[nodiscard]] Vector multipliers(Vector slack_diagonal) const;

  const Problem& problem;
  Communicator comm;
  Partition range;
  std::vector<Index> fixed_rows;  ///< For each of this rank's constraints.
  Vector roots;                   ///< The diagonal of R, whole.
  Vector cost_diagonal;           ///< This rank's piece of that of Ĉ.
  double cost_norm = 0;           ///< Of C.
};

}  // namespace blocksdp::rbr
