#pragma once

#include <unordered_map>

#include "formats/tables/csv_rows.hpp"
#include "formats/tables/options.hpp"

// Tables with one entry to a line: ratings, and the edges of a graph.

namespace blocksdp {

/// Which cells of a line hold an entry's parts.
struct EntryColumns {
  std::size_t row = 0;
  std::size_t column = 1;
  std::optional<std::size_t> value;

  /// As "columns 1 'user', 2 'item' and 4 'score'".
  [[nodiscard]] std::string describe(const Cells& names) const;
};

/// The places of the row and the column, if a header such as `user,item,rating` names them.
std::optional<EntryColumns> named_ids(const Cells& names);

/// As `--columns` says, or the header, or else the only choice. `names` is empty, or as long as a
/// row. Throws InputError where more than one choice is plausible.
EntryColumns choose_columns(CsvRows& rows, const Cells& names, const TableOptions& options);

/// Turns the ids of a column into numbers: as they are, or names from 1 as they first appear.
class Numbering {
 public:
  Numbering(CellSpan sampled, const TableOptions& options);

  Index operator()(std::string_view cell, const TextLine& line);

  [[nodiscard]] bool is_by_name() const { return is_by_name_; }
  /// In the order of their numbers. Warns of two that may be meant as one.
  [[nodiscard]] std::vector<std::string> names(TextReader& text) const;

 private:
  bool is_by_name_;
  std::unordered_map<std::string, Index> numbers_;
};

/// The sampled cells of both columns of ids.
Cells all_ids(const Sample& sample, const EntryColumns& at);

}  // namespace blocksdp
