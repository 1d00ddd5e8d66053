#pragma once

#include "formats/tables/layout.hpp"
#include "formats/tables/matrix_market.hpp"

namespace blocksdp {

struct TableHeader {
  TableSize size;
  Index first_index = 0;  ///< What the cells' rows and columns count from.
};

/// Gives each cell of a CSV or Matrix Market file that has a value.
TableHeader parse_table(TextReader& text, TableLayout layout, Batcher<Coefficient>& out);

}  // namespace blocksdp
