#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/text/reader.hpp"

// The cells of a CSV file, as spreadsheets of any country save them.

namespace blocksdp {

inline constexpr Syntax csv_syntax("", "#%");

/// Takes it from a `sep=` line, or else from the first lines. A blank stands for runs of blanks.
char find_separator(TextReader& text);

/// The cells without their quotes and the blanks around them.
std::vector<std::string_view> split_cells(std::string_view line, char separator);

/// Whether the line is blank or a comment. A spreadsheet's #N/A or #DIV/0! starts none.
bool is_comment(const Line& line, char separator);

/// Empty, or NA, NaN and the like.
bool is_missing(std::string_view cell);
/// With a decimal point or a decimal comma.
std::optional<double> cell_value(std::string_view cell);
inline bool is_number(std::string_view cell) { return cell_value(cell).has_value(); }
inline bool is_word(std::string_view cell) { return !is_missing(cell) && !is_number(cell); }

/// Watches a file's numbers for marks that may group thousands instead of starting decimals.
class DecimalMarks {
 public:
  explicit DecimalMarks(char separator) : separator_(separator) {}

  /// Throws InputError if the file mixes points and commas.
  void see(std::string_view number, const Line& line);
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
