#pragma once

#include <vector>

#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// A matrix of which some cells may be missing.
struct Table {
  Index rows = 0;  ///< The same on every rank, as is `columns`.
  Index columns = 0;
  /// A piece of the cells that have a value, zeros included. They count from 0, rise by
  /// (row, column) and are not repeated. A row lies on one rank.
  std::vector<MatrixEntry> cells;
};

}  // namespace blocksdp
