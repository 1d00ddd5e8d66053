#include "formats/tables/csv_rows.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace blocksdp {
namespace {

constexpr std::size_t sampled_lines = 100;
/// A file that has no number so far down is no table.
constexpr Index most_titles = 100;

/// Why a line that follows a header, and is as wide, was not taken for data.
std::string lack_of_numbers(const Cells& cells) {
  const auto word = std::find_if(cells.begin() + 1, cells.end(), is_word);
  return word == cells.end() ? "has only a label; write NA in a row that is wholly missing"
                             : fmt::format("has {} and no number", excerpt(*word));
}

}  // namespace

Sample::Sample(std::vector<std::string> lines, char separator) : lines_(std::move(lines)) {
  for (const std::string& line : lines_) {
    Cells cells = split_cells(line, separator);
    if (filled_width(cells) > 0) rows_.push_back(std::move(cells));
  }
}

Cells Sample::column(std::size_t k) const {
  Cells cells;
  for (const Cells& row : rows_) cells.push_back(k < row.size() ? row[k] : "");
  return cells;
}

Cells Sample::corner(std::size_t first_row, std::size_t first_column) const {
  Cells cells;
  for (std::size_t i = first_row; i < size(); ++i) {
    const Cells& row = rows_[i];
    for (std::size_t j = first_column; j < row.size(); ++j) cells.push_back(row[j]);
  }
  return cells;
}

CsvRows::CsvRows(TextReader& text)
    : text_(text), separator_(find_separator(text)), marks_(separator_) {}

std::vector<std::string> CsvRows::read_header(std::optional<bool> has_header,
                                              const PrecedesData& test) {
  std::vector<std::string> names;
  std::string first_fault;
  for (Index titles = 0; titles < most_titles && peek(); ++titles) {
    const Cells known(names.begin(), names.end());
    // R leaves out the cell above the labels.
    const bool is_headed = filled_width(known) > 1 && cells_.size() - names.size() <= 1;
    if (has_header == false || (has_header == true && is_headed)) return names;
    if (has_header != true && !test(sample(), known)) return names;
    // Headings over groups of columns leave gaps, which the header below them fills.
    const bool is_fuller = std::ranges::count(cells_, "") < std::ranges::count(known, "") &&
                           !cells_.front().empty() && !known.front().empty();
    if (is_headed && names.size() == cells_.size() && !is_fuller) {
      const std::string fault = fmt::format("line {} {}", line_.number(), lack_of_numbers(cells_));
      if (first_fault.empty()) first_fault = fault;
      text_.warn(fault + ", so it is skipped");
    } else {
      names.assign(cells_.begin(), cells_.end());
      if (titles == 0 && cells_.size() == 1) {
        first_fault = fmt::format("line {} is {}", line_.number(), excerpt(cells_.front()));
      }
    }
    text_.next_line(csv_syntax);
  }
  if (first_fault.empty()) text_.refuse_end("a line of numbers");
  refuse_file(text_.path(), "expected a line of numbers, but found none: " + first_fault);
}

std::vector<std::string> CsvRows::commented_names(std::size_t count) const {
  const std::size_t start = std::min(comment_.find_first_not_of("#% \t"), comment_.size());
  for (const char separator : {separator_, ',', ' '}) {
    const Cells cells = split_cells(std::string_view(comment_).substr(start), separator);
    if (cells.size() == count && std::ranges::all_of(cells, is_word)) {
      return {cells.begin(), cells.end()};
    }
  }
  return {};
}

Sample CsvRows::sample() {
  std::vector<std::string> lines = text_.look_ahead(csv_syntax, sampled_lines);
  // A row that starts with #N/A is a comment to the reader.
  if (line_.at_end()) lines.insert(lines.begin(), peeked_);
  return {std::move(lines), separator_};
}

bool CsvRows::peek() {
  if (!advance()) return false;
  peeked_ = line_.text();
  line_ = TextLine(peeked_, csv_syntax, text_.path(), line_.number());
  cells_ = split_cells(peeked_, separator_);
  text_.put_back();
  return true;
}

bool CsvRows::advance() {
  while (const std::optional<TextLine> next = text_.next_line(csv_syntax)) {
    line_ = *next;
    if (is_comment(line_, separator_)) {
      note_comment();
      continue;
    }
    cells_ = split_cells(line_.text(), separator_);
    if (!cells_.empty() && cells_.back().starts_with('"') &&
        std::ranges::count(line_.text(), '"') % 2 != 0) {
      line_.refuse("a quote is not closed, and a cell may not span lines");
    }
    if (filled_width(cells_) > 0) return true;
    text_.warn("lines of empty cells are skipped; write NA in a row that is wholly missing");
  }
  marks_.finish(text_.path());
  return false;
}

/// A label or a spreadsheet's error value may start like a comment.
void CsvRows::note_comment() {
  if (line_.rest().empty()) return;
  comment_ = line_.rest();
  const Cells cells = split_cells(comment_, separator_);
  if (cells.size() < 2) return;
  const std::span others = std::span(cells).subspan(1);
  if (std::ranges::any_of(others, is_number) && std::ranges::none_of(others, is_word)) {
    text_.warn(
        "a line that starts with # or % is skipped as a comment, though it looks like a row");
  }
}

void CsvRows::expect_cells(std::size_t count) const {
  if (cells_.size() == count) return;
  line_.refuse(
      fmt::format("expected {} cells, to match the first row, but found {}", count, cells_.size()));
}

std::optional<double> CsvRows::value(std::string_view cell) {
  const std::optional<double> number = cell_value(cell);
  if (number) marks_.see(cell, line_);
  if (number || is_missing(cell)) return number;
  line_.refuse("expected a number or NA, but found " + excerpt(cell));
}

}  // namespace blocksdp
