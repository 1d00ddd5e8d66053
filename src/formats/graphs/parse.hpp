#pragma once

#include "formats/coefficient.hpp"
#include "formats/text/reader.hpp"

namespace blocksdp {

struct GraphHeader {
  Index vertices = 0;
  Index first_vertex = 1;  ///< What the file counts from.
  Repeats repeats = Repeats::refused;
  /// Set if the header's edge count is not that of the lines, and so must be of distinct edges.
  std::optional<Index> distinct_edges;
};

/// Gives each edge as (smaller end, larger end, weight), numbered as in the file.
GraphHeader parse_graph(TextReader& text, Batcher<Coefficient>& out);

}  // namespace blocksdp
