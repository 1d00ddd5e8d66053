#pragma once

#include "formats/tables/csv_rows.hpp"
#include "formats/tables/options.hpp"

namespace blocksdp {

/// How the lines of a table make a matrix.
struct TableHead {
  /// The rows of a triangle grow or shrink by a cell.
  enum class Form { entries, dense, lower_triangle, upper_triangle };

  std::vector<std::string> names;  ///< The header's cells, if there is one.
  Form form = Form::dense;
  bool has_labels = false;
  bool has_diagonal = true;
};

/// Reads up to the first row of data, and judges the form from the rows that follow. Throws
/// InputError, naming the option that decides, where two readings are plausible.
TableHead read_table_head(CsvRows& rows, const TableOptions& options);

}  // namespace blocksdp
