#pragma once

#include <string>

#include "blocksdp/files.hpp"
#include "formats/tables/options.hpp"
#include "parallel/communicator.hpp"
#include "problem/graph.hpp"

namespace blocksdp {

/// Collective: reads a Gset, DIMACS or Biq Mac file, or a list of edges.
Graph read_graph(const Communicator& comm, const std::string& path, const Warn& warn = {},
                 const TableOptions& options = {});

}  // namespace blocksdp
