#pragma once

#include <optional>
#include <string>
#include <vector>

namespace blocksdp {

/// What a line of a CSV file holds: a row of the matrix, or `row, column, value`.
enum class TableLayout { automatic, dense, entries };

inline constexpr const char* renumber_hint = "; if it has ids with gaps, give --renumber";

/// What the user has said of a table or a list of edges. The reader works out the rest, and where
/// it cannot, its message names the flag of `generate` that would say.
struct TableOptions {
  TableLayout layout = TableLayout::automatic;
  std::vector<std::string> columns;  ///< Of an entry's parts: names, or numbers from 1.
  std::optional<bool> has_header;
  std::optional<bool> has_labels;    ///< In the first column of a dense table.
  std::optional<bool> has_diagonal;  ///< In a triangle.
  bool renumbers = false;            ///< Whether even ids that are numbers are taken for names.
  bool is_symmetric = false;         ///< Whether rows and columns stand for the same things.
};

}  // namespace blocksdp
