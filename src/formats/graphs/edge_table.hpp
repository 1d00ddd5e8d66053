#pragma once

#include "formats/graphs/edges.hpp"
#include "formats/tables/csv_rows.hpp"
#include "formats/tables/options.hpp"
#include "problem/table.hpp"

// Lists of edges as networkx, pandas and spreadsheets write them: with a header of words, named
// vertices, further columns or a dictionary of attributes.

namespace blocksdp {

/// Reads up to the first row of numbers or edge. Returns the names of its columns, if it has any.
std::vector<std::string> read_edge_names(CsvRows& rows, const TableOptions& options);

/// Reads the rest.
void parse_edge_table(CsvRows& rows, const Cells& names, const TableOptions& options, Edges& edges,
                      Reading& reading);

}  // namespace blocksdp
