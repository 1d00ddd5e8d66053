#pragma once

#include "formats/tables/matrix_market.hpp"
#include "formats/tables/options.hpp"
#include "problem/table.hpp"

namespace blocksdp {

struct TableHeader {
  TableSize size;
  Index first_row = 0;  ///< What the cells' rows count from.
  Index first_column = 0;
};

/// Gives each cell of a CSV or Matrix Market file that has a value, and says how it was read.
TableHeader parse_table(TextReader& text, const TableOptions& options, Batcher<Coefficient>& out,
                        Reading& reading);

}  // namespace blocksdp
