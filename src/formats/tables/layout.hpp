#pragma once

namespace blocksdp {

/// What a line of a CSV file holds: a row of the matrix, or `row, column, value`.
enum class TableLayout { automatic, dense, entries };

}  // namespace blocksdp
