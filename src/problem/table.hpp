#pragma once

#include <string>
#include <vector>

#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// How a reader understood a table or a graph, for the user to confirm. On the root alone.
struct Reading {
  std::string layout;
  std::vector<std::string> row_names;  ///< Or those of the vertices. Empty if there are none.
  std::vector<std::string> column_names;
};

/// A matrix of which some cells may be missing.
struct Table {
  Index rows = 0;  ///< The same on every rank, as is `columns`.
  Index columns = 0;
  /// A piece of the cells that have a value, zeros included. They count from 0, rise by
  /// (row, column) and are not repeated. A row lies on one rank.
  std::vector<MatrixEntry> cells;
  Reading reading;
};

}  // namespace blocksdp
