#pragma once

#include "formats/graphs/edges.hpp"
#include "formats/tables/options.hpp"
#include "formats/text/reader.hpp"
#include "problem/table.hpp"

namespace blocksdp {

/// Gives each edge as (smaller end, larger end, weight), numbered as in the file, and says how it
/// was read.
GraphHeader parse_graph(TextReader& text, const TableOptions& options, Batcher<Coefficient>& out,
                        Reading& reading);

}  // namespace blocksdp
