#include "formats/tables/matrix_market.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <initializer_list>

namespace blocksdp {
namespace {

constexpr Syntax banner_syntax("", "");
constexpr Syntax market_syntax("", "%#");

struct Banner {
  bool is_coordinate = false;
  bool is_pattern = false;
  int mirror_sign = 0;  ///< Zero for a general matrix.
};

std::string parse_choice(TextLine& line, std::initializer_list<std::string_view> choices) {
  std::string word = lower_case(line.peek());
  if (word == "complex" || word == "hermitian") line.refuse("complex data is not supported");
  if (std::ranges::count(choices, word) == 0) {
    std::string list;
    for (const std::string_view choice : choices)
      list.append(list.empty() ? "" : " or ").append(choice);
    line.refuse_next(list);
  }
  line.field();
  return word;
}

Banner parse_banner(TextReader& text) {
  TextLine line = text.expect_line(banner_syntax, "a banner");
  line.field();
  parse_choice(line, {"matrix"});
  Banner banner;
  banner.is_coordinate = parse_choice(line, {"coordinate", "array"}) == "coordinate";
  banner.is_pattern = parse_choice(line, {"real", "double", "integer", "pattern"}) == "pattern";
  const std::string symmetry = parse_choice(line, {"general", "symmetric", "skew-symmetric"});
  if (symmetry != "general") banner.mirror_sign = symmetry == "symmetric" ? 1 : -1;
  if (banner.is_pattern && !banner.is_coordinate) line.refuse("an array cannot be a pattern");
  return banner;
}

/// Nothing for a missing cell.
std::optional<double> parse_cell(TextLine& line, const Banner& banner) {
  std::optional<double> value = 1;
  if (!banner.is_pattern && lower_case(line.peek()) == "nan") {
    line.field();
    value.reset();
  } else if (!banner.is_pattern) {
    value = line.real("a finite value");
  }
  line.expect_end();
  return value;
}

}  // namespace

bool starts_as_matrix_market(TextReader& text) {
  const std::vector<std::string> first = text.look_ahead(banner_syntax, 1);
  return !first.empty() &&
         lower_case(TextLine(first.front(), banner_syntax).peek()) == "%%matrixmarket";
}

TableSize parse_matrix_market(TextReader& text, const std::function<void(Coefficient)>& add) {
  const Banner banner = parse_banner(text);
  TextLine line = text.expect_line(market_syntax, "the matrix's size");
  const TableSize size{line.integer("the number of rows", 1),
                       line.integer("the number of columns", 1)};
  const Index count = banner.is_coordinate ? line.integer("the number of entries", 0) : 0;
  line.expect_end();
  if (banner.mirror_sign != 0 && size.rows != size.columns)
    line.refuse("a symmetric matrix must be square");

  const auto add_cell = [&](Index i, Index j) {
    const std::optional<double> value = parse_cell(line, banner);
    if (!value) return;
    add({i, j, *value, Origin(line.number())});
    if (banner.mirror_sign == 0 || i == j) return;
    add({j, i, banner.mirror_sign * *value, Origin(line.number(), true)});
  };
  const std::string entry = fmt::format("one of the {} entries", count);
  for (Index k = 0; k < count; ++k) {
    line = text.expect_line(market_syntax, entry);
    const Index i = line.integer("a row index", 1, size.rows) - 1;
    add_cell(i, line.integer("a column index", 1, size.columns) - 1);
  }
  for (Index j = 0; !banner.is_coordinate && j < size.columns; ++j) {
    if (banner.mirror_sign < 0) add({j, j, 0, Origin(line.number())});
    const Index first = banner.mirror_sign == 0 ? 0 : j + Index{banner.mirror_sign < 0};
    for (Index i = first; i < size.rows; ++i) {
      line = text.expect_line(market_syntax, "a value of the array");
      add_cell(i, j);
    }
  }
  if (const std::optional<TextLine> extra = text.next_filled_line(market_syntax)) {
    extra->refuse_next("the file to end after the entries that its header declares");
  }
  return size;
}

}  // namespace blocksdp
