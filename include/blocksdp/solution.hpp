#pragma once

#include <optional>
#include <vector>

#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// A piece of the rows of a dense matrix, stored row by row.
struct DenseRows {
  Index columns = 1;  ///< The same on every rank.
  std::vector<double> values;
};

/// A primal-dual point or a certificate of infeasibility. Every vector is a piece (problem.hpp).
/// Under Sense::maximise the multipliers belong to minimising the negated objective.
struct Solution {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> z;
  std::vector<double> w;  ///< Multipliers of the rows of B, positive on the lower side.
  std::vector<double> t;  ///< Multipliers of the bounds, one per entry of x, if there are bounds.

  /// The factored form: V with X = VVᵀ for each PSD block, one below the other. x then holds only
  /// the entries of the other blocks, and z = c − A*y − B*w is left out. See factors.hpp.
  std::optional<DenseRows> factor;
};

}  // namespace blocksdp
