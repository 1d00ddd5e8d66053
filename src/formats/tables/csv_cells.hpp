#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/text/reader.hpp"

// The cells of a CSV file, as spreadsheets of any country save them.

namespace blocksdp {

inline constexpr Syntax csv_syntax("", "#%");

using Cells = std::vector<std::string_view>;
using CellSpan = std::span<const std::string_view>;

/// Takes it from a `sep=` line, or else from the first lines. A blank stands for runs of blanks,
/// and a colon for MovieLens's two.
char find_separator(TextReader& text);

/// The cells without their quotes and the blanks around them. Python's (1, 2) or {…} is one cell.
Cells split_cells(std::string_view line, char separator);
/// The number of cells up to the last that is not empty.
Index filled_width(CellSpan cells);

/// Whether the line is blank or a comment. A spreadsheet's #N/A or #DIV/0! starts none.
bool is_comment(const TextLine& line, char separator);

/// Empty, or NA, NaN and the like.
bool is_missing(std::string_view cell);
/// With a decimal point or a decimal comma, and perhaps in per cent.
std::optional<double> cell_value(std::string_view cell);
inline bool is_number(std::string_view cell) { return cell_value(cell).has_value(); }
inline bool is_word(std::string_view cell) { return !is_missing(cell) && !is_number(cell); }

/// Watches a file's numbers for marks that may group thousands instead of starting decimals.
class DecimalMarks {
 public:
  explicit DecimalMarks(char separator) : separator_(separator) {}

  /// Throws InputError if the file mixes points and commas.
  void see(std::string_view number, const TextLine& line);
  /// Throws InputError if no number has settled what the marks mean.
  void finish(std::string_view path) const;

 private:
  char separator_;
  char mark_ = 0;
  bool is_settled_ = false;
  std::string first_;
  Index first_line_ = 0;
};

}  // namespace blocksdp
