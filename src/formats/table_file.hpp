#pragma once

#include <string>

#include "blocksdp/files.hpp"
#include "formats/tables/options.hpp"
#include "parallel/communicator.hpp"
#include "problem/table.hpp"

namespace blocksdp {

/// Collective: reads a CSV or Matrix Market file.
Table read_table(const Communicator& comm, const std::string& path,
                 const TableOptions& options = {}, const Warn& warn = {});

}  // namespace blocksdp
