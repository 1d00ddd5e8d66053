#pragma once

#include "formats/tables/csv_cells.hpp"

// What a column's name, or a run of cells, suggests that it holds.

namespace blocksdp {

/// Such as `userId`, `row` or `source`.
enum class ColumnRole { row, column, value };

/// The places of the names that suit the role best.
std::vector<std::size_t> names_in_role(const Cells& names, ColumnRole role);
/// Such as `id`, `index`, or no name at all.
bool names_an_index(std::string_view name);
bool names_a_time(std::string_view name);

/// All are whole numbers of at least 0.
bool are_indices(CellSpan cells);
bool are_words(CellSpan cells);
inline bool are_ids(CellSpan cells) { return are_indices(cells) || are_words(cells); }
bool are_distinct(CellSpan cells);
/// Two or more indices, each above the last.
bool are_rising(CellSpan cells);
/// `first`, `first` + 1, …, written in full.
bool count_from(Index first, CellSpan cells);
/// Dates, or numbers as large as Unix times.
bool are_times(CellSpan cells);
/// Whether these numbers look like labels of the `others`, and not like more of them.
bool stand_apart(CellSpan cells, CellSpan others);

}  // namespace blocksdp
