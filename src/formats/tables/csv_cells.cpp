#include "formats/tables/csv_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace blocksdp {
namespace {

constexpr std::size_t no_place = std::string_view::npos;

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\x1a";
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == no_place) return {};
  return text.substr(first, text.find_last_not_of(blanks) + 1 - first);
}

bool leaves_bracket_open(std::string_view cell) {
  return std::ranges::count(cell, '(') > std::ranges::count(cell, ')') ||
         std::ranges::count(cell, '{') > std::ranges::count(cell, '}');
}

/// 5 if the separator cuts the line into numbers, but for a label; 3 if into some; 1 if it cuts it.
int fitness(std::string_view line, char separator) {
  const Cells cells = split_cells(line, separator);
  if (cells.size() < 2 || std::ranges::any_of(cells, leaves_bracket_open)) return 0;
  if (std::ranges::none_of(cells, is_number)) return 1;
  return std::any_of(cells.begin() + 1, cells.end(), is_word) ? 3 : 5;
}

/// Whether the separator cuts all lines alike, titles aside. Blanks within names rarely do.
bool cuts_evenly(const std::vector<std::string>& lines, char separator) {
  const std::size_t width = split_cells(lines.back(), separator).size();
  const auto is_as_wide = [&](auto& line) { return split_cells(line, separator).size() == width; };
  return width > 1 && std::all_of(lines.begin() + std::ssize(lines) / 3, lines.end(), is_as_wide);
}

/// Where the cell that starts the text ends.
std::size_t cell_end(std::string_view text, char separator) {
  std::size_t k = 0;
  if (text.starts_with('{') && trimmed(text).ends_with('}')) return text.size();
  if (text.starts_with('(')) k = std::min(text.find_first_of("()", 1), text.size());
  if (k == text.size() || text[k] != ')') k = 0;
  for (bool is_quoted = false; k < text.size(); ++k) {
    if (text[k] == '"') is_quoted = !is_quoted;
    if (is_quoted) continue;
    if (separator == ':' ? text.substr(k).starts_with("::") : text[k] == separator) break;
    if (separator == ' ' && text[k] == '\t') break;
  }
  return k;
}

std::optional<double> decimal_value(std::string_view number) {
  if (constexpr std::string_view typeset_minus = "\xe2\x88\x92";
      number.starts_with(typeset_minus)) {
    return to_real("-" + std::string(number.substr(typeset_minus.size())));
  }
  const std::size_t comma = number.find(',');
  if (comma == no_place) return to_real(number);
  if (comma + 1 == number.size()) return std::nullopt;
  std::string with_point(number);
  with_point[comma] = '.';
  return to_real(with_point);
}

/// Such as 1,234 or -12.345, but not 0,123 or 1234,567.
bool may_group_thousands(std::string_view number) {
  if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
  const std::size_t mark = number.find_first_not_of("0123456789");
  return mark >= 1 && mark <= 3 && number.front() != '0' && number.size() == mark + 4 &&
         number.find_first_not_of("0123456789", mark + 1) == no_place;
}

}  // namespace

char find_separator(TextReader& text) {
  const std::vector<std::string> sample = text.look_ahead(csv_syntax, 20);
  if (sample.empty()) text.refuse_end("a table");
  if (const std::string first = lower_case(sample.front());
      first.starts_with("sep=") && first.size() > 4) {
    text.next_filled_line(csv_syntax);
    return first[4];
  }
  // The comma comes late, since it may be a decimal one.
  constexpr std::array separators{':', ';', '\t', '|', ',', ' '};
  return std::ranges::max(separators, {}, [&](char separator) {
    Index total = cuts_evenly(sample, separator) ? std::ssize(sample) : 0;
    for (const std::string& line : sample) total += fitness(line, separator);
    return total;
  });
}

Cells split_cells(std::string_view line, char separator) {
  if (separator == ' ') line = trimmed(line);
  Cells cells;
  for (std::size_t start = 0; start <= line.size();) {
    const std::size_t length = cell_end(line.substr(start), separator);
    std::string_view cell = trimmed(line.substr(start, length));
    start += length + (separator == ':' ? 2 : 1);
    if (separator == ' ' && cell.empty()) continue;
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') {
      cell = trimmed(cell.substr(1, cell.size() - 2));
    }
    cells.push_back(cell);
  }
  return cells;
}

Index filled_width(CellSpan cells) {
  while (!cells.empty() && cells.back().empty()) cells = cells.first(cells.size() - 1);
  return std::ssize(cells);
}

bool is_comment(const TextLine& line, char separator) {
  if (!line.at_end()) return false;
  const Cells cells = split_cells(line.rest(), separator);
  constexpr std::array<std::string_view, 7> errors{"#N/A",   "#DIV/0!", "#VALUE!", "#REF!",
                                                   "#NAME?", "#NUM!",   "#NULL!"};
  return cells.empty() || std::ranges::count(errors, cells.front()) == 0;
}

bool is_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 9> words{"",  "na",   "nan",  "n/a",    "#n/a",
                                                  "?", "null", "none", "missing"};
  return std::ranges::count(words, lower_case(cell)) > 0;
}

std::optional<double> cell_value(std::string_view cell) {
  if (!cell.ends_with('%')) return decimal_value(cell);
  const std::optional<double> per_cent = decimal_value(trimmed(cell.substr(0, cell.size() - 1)));
  return per_cent ? std::optional(*per_cent / 100) : std::nullopt;
}

void DecimalMarks::see(std::string_view number, const TextLine& line) {
  const std::size_t place = number.find_first_of(".,");
  if (place == no_place) return;
  if (mark_ == 0) {
    mark_ = number[place];
    first_ = number;
    first_line_ = line.number();
  }
  if (number[place] != mark_) {
    line.refuse(
        fmt::format("{} and line {}'s {} mix points and commas; use one decimal mark, and "
                    "do not group thousands",
                    excerpt(number), first_line_, excerpt(first_)));
  }
  // Semicolons go with decimal commas, and every other separator with points.
  const bool is_usual = (mark_ == ',') == (separator_ == ';');
  is_settled_ = is_settled_ || is_usual || !may_group_thousands(number);
}

void DecimalMarks::finish(std::string_view path) const {
  if (mark_ == 0 || is_settled_) return;
  refuse_line(
      path, first_line_,
      fmt::format("{} is ambiguous: its mark may start decimals or group thousands; save the "
                  "file with commas between cells and with decimal points",
                  excerpt(first_)));
}

}  // namespace blocksdp
