#pragma once

#include <string>
#include <string_view>

#include "blocksdp/files.hpp"
#include "formats/tables/layout.hpp"
#include "parallel/communicator.hpp"
#include "problem/table.hpp"

namespace blocksdp {

/// From "auto" or "", "dense" or "entries". Throws InputError for any other word.
TableLayout table_layout(std::string_view name);

/// Collective: reads a CSV or Matrix Market file. Where three columns leave the layout in doubt,
/// the message asks for `--layout dense` or `--layout entries`.
Table read_table(const Communicator& comm, const std::string& path,
                 TableLayout layout = TableLayout::automatic, const Warn& warn = {});

}  // namespace blocksdp
