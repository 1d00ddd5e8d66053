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

/// 2 if the separator cuts the line into numbers, but for a label; 1 if into some; or else 0.
int fitness(std::string_view line, char separator) {
  const std::vector<std::string_view> cells = split_cells(line, separator);
  if (cells.size() < 2 || std::ranges::none_of(cells, is_number)) return 0;
  return std::any_of(cells.begin() + 1, cells.end(), is_word) ? 1 : 2;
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
  constexpr std::array separators{';', '\t', '|', ',', ' '};
  return std::ranges::max(separators, {}, [&](char separator) {
    int total = 0;
    for (const std::string& line : sample) total += fitness(line, separator);
    return total;
  });
}

std::vector<std::string_view> split_cells(std::string_view line, char separator) {
  if (separator == ' ') line = trimmed(line);
  std::vector<std::string_view> cells;
  bool is_quoted = false;
  std::size_t start = 0;
  for (std::size_t k = 0; k <= line.size(); ++k) {
    if (k < line.size()) {
      if (line[k] == '"') is_quoted = !is_quoted;
      if (is_quoted || (line[k] != separator && (separator != ' ' || line[k] != '\t'))) continue;
    }
    std::string_view cell = trimmed(line.substr(start, k - start));
    start = k + 1;
    if (separator == ' ' && cell.empty()) continue;
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') {
      cell = trimmed(cell.substr(1, cell.size() - 2));
    }
    cells.push_back(cell);
  }
  return cells;
}

bool is_comment(const Line& line, char separator) {
  if (!line.at_end()) return false;
  const std::vector<std::string_view> cells = split_cells(line.rest(), separator);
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
  const std::size_t comma = cell.find(',');
  if (comma == no_place) return to_real(cell);
  if (comma + 1 == cell.size()) return std::nullopt;
  std::string with_point(cell);
  with_point[comma] = '.';
  return to_real(with_point);
}

void DecimalMarks::see(std::string_view number, const Line& line) {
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
