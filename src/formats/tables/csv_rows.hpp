#pragma once

#include <functional>

#include "formats/tables/csv_cells.hpp"

namespace blocksdp {

/// The next few lines of a table, from which its layout is judged.
class Sample {
 public:
  Sample(std::vector<std::string> lines, char separator);
  Sample(const Sample&) = delete;
  Sample& operator=(const Sample&) = delete;
  ~Sample() = default;

  [[nodiscard]] std::size_t size() const { return rows_.size(); }
  /// A row past the last has no cells.
  [[nodiscard]] Cells row(std::size_t k) const { return k < size() ? rows_[k] : Cells(); }
  /// A row that is too short gives an empty cell.
  [[nodiscard]] Cells column(std::size_t k) const;
  /// The cells that are left without the first rows and columns.
  [[nodiscard]] Cells corner(std::size_t first_row, std::size_t first_column) const;

 private:
  std::vector<std::string> lines_;
  std::vector<Cells> rows_;
};

/// The lines of a CSV file that have cells.
class CsvRows {
 public:
  /// Whether the first row of a sample is a title or a header, given the header so far.
  using PrecedesData = std::function<bool(const Sample&, const Cells& names)>;

  explicit CsvRows(TextReader& text);

  [[nodiscard]] TextReader& text() const { return text_; }
  [[nodiscard]] char separator() const { return separator_; }

  /// Passes over titles and a header, and returns the header's cells, or else the last title's.
  /// The first row of data is then the current one, and also the next.
  std::vector<std::string> read_header(std::optional<bool> has_header, const PrecedesData& test);
  /// The words of the last comment, where NumPy writes its header, if there are so many.
  [[nodiscard]] std::vector<std::string> commented_names(std::size_t count) const;

  /// The current row and those after it. Only until the next advance().
  [[nodiscard]] Sample sample();

  /// Makes the next row the current one. False at the end, where decimal marks are checked.
  bool advance();
  [[nodiscard]] const Cells& cells() const { return cells_; }
  [[nodiscard]] const TextLine& line() const { return line_; }
  void expect_cells(std::size_t count) const;
  /// A cell of the current row; nothing if it is missing.
  std::optional<double> value(std::string_view cell);

 private:
  bool peek();
  void note_comment();

  TextReader& text_;
  char separator_;
  DecimalMarks marks_;
  TextLine line_{"", csv_syntax};
  Cells cells_;
  std::string peeked_;  ///< What the line and cells borrow while the reader looks ahead.
  std::string comment_;
};

}  // namespace blocksdp
