#include "formats/tables/parse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <initializer_list>
#include <span>
#include <utility>

#include "formats/tables/csv_cells.hpp"

namespace blocksdp {
namespace {

using Cells = std::vector<std::string_view>;

bool is_blank(const Cells& cells) { return std::ranges::all_of(cells, &std::string_view::empty); }

/// Up to the last cell that is not empty.
Index filled_width(std::span<const std::string_view> cells) {
  while (!cells.empty() && cells.back().empty()) cells = cells.first(cells.size() - 1);
  return std::ssize(cells);
}

/// 0, 1, 2, …, which is how pandas names columns.
bool counts_from_zero(std::span<const std::string_view> cells) {
  Index next = 0;
  return cells.size() > 1 &&
         std::ranges::all_of(cells, [&](auto cell) { return cell == fmt::format("{}", next++); });
}

/// Rising whole numbers, as columns that are named by identifiers have.
bool are_identifiers(std::span<const std::string_view> cells) {
  Index last = -1;
  return cells.size() > 1 && std::ranges::all_of(cells, [&](auto cell) {
           const Index before = std::exchange(last, to_integer(cell).value_or(-1));
           return last > before;
         });
}

/// Which cells of a line hold an entry's parts.
struct EntryColumns {
  Index row = 0;
  Index column = 1;
  Index value = 2;
};

/// The place of the one name that is `letter` or begins with one of `starts`, or else −1.
Index only_name(std::span<const std::string> names, std::string_view letter,
                std::initializer_list<std::string_view> starts) {
  const auto matches = [&](const std::string& name) {
    const std::string word = lower_case(name);
    return word == letter ||
           std::ranges::any_of(starts, [&](auto start) { return word.starts_with(start); });
  };
  if (std::ranges::count_if(names, matches) != 1) return -1;
  return std::ranges::find_if(names, matches) - names.begin();
}

/// From a header such as `row,col,value`, in any order and with a few further columns.
std::optional<EntryColumns> entry_columns(std::span<const std::string> names) {
  constexpr std::size_t most_names = 6;
  EntryColumns at{only_name(names, "i", {"row", "user"}),
                  only_name(names, "j", {"col", "item", "movie"}),
                  only_name(names, "v", {"val", "rating"})};
  if (at.row < 0 || at.column < 0 || names.size() < 3 || names.size() > most_names) {
    return std::nullopt;
  }
  if (at.value >= 0) return at;
  for (at.value = 0; at.value == at.row || at.value == at.column;) ++at.value;
  return at;
}

class CsvParser {
 public:
  CsvParser(TextReader& text, Batcher<Coefficient>& out)
      : text_(text), out_(out), separator_(find_separator(text)), marks_(separator_) {}

  TableHeader parse(TableLayout layout) {
    skip_titles_and_header();
    if (layout == TableLayout::automatic) layout = infer_layout();
    const TableHeader header = layout == TableLayout::dense ? parse_dense() : parse_entries();
    marks_.finish(text_.path());
    return header;
  }

 private:
  /// Reads the next line that has a cell.
  bool advance() {
    while ((line_ = text_.next_line(csv_syntax))) {
      if (is_comment(*line_, separator_)) {
        warn_if_row(split_cells(line_->rest(), separator_));
        continue;
      }
      cells_ = split_cells(line_->text(), separator_);
      if (!is_blank(cells_)) return true;
      text_.warn("lines of empty cells are skipped; write NA in a row that is wholly missing");
    }
    return false;
  }

  /// A label or a spreadsheet's error value may start like a comment.
  void warn_if_row(const Cells& comment) {
    if (comment.size() < 2) return;
    const std::span others = std::span(comment).subspan(1);
    if (std::ranges::any_of(others, is_number) && std::ranges::none_of(others, is_word)) {
      text_.warn(
          "a line that starts with # or % is skipped as a comment, though it looks like a row");
    }
  }

  /// Whether the first of these two lines is a title or a header.
  [[nodiscard]] bool precedes_data(const Cells& cells, const Cells& next) const {
    const std::span others = std::span(cells).subspan(1);
    if (std::ranges::none_of(cells, is_number)) {
      const bool is_missing_row = filled_width(others) > 0 && std::ranges::none_of(others, is_word);
      return !is_missing_row && std::ranges::any_of(cells, is_word);
    }
    if (!names_.empty() && names_.size() == cells.size()) return false;
    if (is_word(cells.front())) return !next.empty() && next.size() != cells.size();
    if (!cells.front().empty() || next.empty()) return false;
    if (counts_from_zero(others)) return next.front() == "0";
    return are_identifiers(others) && next.front() == others.front();
  }

  void skip_titles_and_header() {
    while (advance()) {
      const std::string content(line_->text());
      text_.put_back();
      const std::vector<std::string> two = text_.look_ahead(csv_syntax, 2);
      const Cells cells = split_cells(content, separator_);
      const Cells next = two.size() > 1 ? split_cells(two.back(), separator_) : Cells();
      if (!precedes_data(cells, next)) return settle_labels(cells, next);
      // A line of units may follow the header.
      const bool has_header = names_.size() == cells.size() && filled_width(name_cells()) > 1;
      if (!has_header) names_.assign(cells.begin(), cells.end());
      if (has_header && filled_width(cells) == 1) {
        text_.warn("a line with only a label is skipped; write NA in a row that is wholly missing");
      }
      if (cells.size() > 1 && is_number(cells[1]) && cells.front().empty() && cells[1] != "0") {
        text_.warn(
            "the first line of numbers is read as a header, since the next starts with its first");
      }
      text_.next_line(csv_syntax);
    }
    text_.refuse_end("a line of numbers");
  }

  /// The first column holds labels if it is of words, or if the header leaves it without a name.
  void settle_labels(const Cells& first, const Cells& second) {
    width_ = first.size();
    const bool is_worded = is_word(first.front()) && (second.empty() || is_word(second.front()));
    // R leaves out the cell above the labels.
    if (is_worded && names_.size() + 1 == width_) names_.emplace(names_.begin());
    if (names_.size() != width_) names_.clear();
    labels_ = !names_.empty() && (is_worded || names_.front().empty()) ? 1 : 0;
    if (!names_.empty()) return;
    if (is_word(first.front()) && advance()) {
      line_->refuse(
          fmt::format("{} is no number, and the line may be a header or a labelled row; "
                      "name every column with a word, in a header",
                      excerpt(cells_.front())));
    }
    if (counts_from_zero(first) ||
        (first.front().empty() && are_identifiers(std::span(first).subspan(1)))) {
      text_.warn("the first line, of rising whole numbers, is read as data, not as a header");
    }
  }

  [[nodiscard]] Cells name_cells() const { return {names_.begin(), names_.end()}; }

  [[nodiscard]] std::optional<EntryColumns> named_columns() const {
    if (names_.empty()) return std::nullopt;
    return entry_columns(std::span(names_).subspan(labels_));
  }

  TableLayout infer_layout() {
    if (width_ < labels_ + 3) return TableLayout::dense;
    if (named_columns()) return TableLayout::entries;
    for (const std::string& line : text_.look_ahead(csv_syntax, 100)) {
      const Cells cells = split_cells(line, separator_);
      if (is_blank(cells)) continue;
      const auto is_index = [&](Index k) {
        return labels_ + k < cells.size() && to_integer(cells[labels_ + k]).value_or(-1) >= 0;
      };
      if (filled_width(cells) > labels_ + 3 || !is_index(0) || !is_index(1))
        return TableLayout::dense;
    }
    refuse_file(text_.path(),
                "its three columns are ambiguous: they may be a matrix, or entries `row, column, "
                "value`; give --layout dense or --layout entries, or that line as a header");
  }

  /// The next line's cells, without its label.
  std::optional<std::span<const std::string_view>> next_row() {
    if (!advance()) return std::nullopt;
    if (cells_.size() != width_) {
      line_->refuse(fmt::format("expected {} cells, as in the first row, but found {}", width_,
                                cells_.size()));
    }
    return std::span(cells_).subspan(labels_);
  }

  void add(Index row, Index column, std::string_view cell) {
    const std::optional<double> value = cell_value(cell);
    if (!value && is_missing(cell)) return;
    if (!value) line_->refuse("expected a number or NA, but found " + excerpt(cell));
    marks_.see(cell, *line_);
    out_.add({row, column, *value, Origin(line_->number())});
  }

  TableHeader parse_dense() {
    // A separator at the end of every line makes no column.
    TableSize size{.columns = filled_width(name_cells()) - labels_};
    bool may_be_labelled = !names_.empty() && labels_ == 0;
    Index last_label = -1;
    while (const auto cells = next_row()) {
      const Index label = cells->empty() ? -1 : to_integer(cells->front()).value_or(-1);
      may_be_labelled = label > std::exchange(last_label, label) && may_be_labelled;
      for (Index j = 0; j < std::ssize(*cells); ++j) add(size.rows, j, (*cells)[j]);
      size.columns = std::max(size.columns, filled_width(*cells));
      ++size.rows;
    }
    if (may_be_labelled && size.rows > 2) {
      text_.warn(
          "the first column, of rising whole numbers, is read as data; if it holds labels, leave "
          "it without a name");
    }
    return {size};
  }

  [[nodiscard]] Index index_in(std::string_view cell) const {
    const Index index = to_integer(cell).value_or(-1);
    if (index < 0) line_->refuse("expected a row or column number, but found " + excerpt(cell));
    return index;
  }

  TableHeader parse_entries() {
    const EntryColumns at = named_columns().value_or(EntryColumns());
    TableSize last;
    Index first = 1;
    while (const auto cells = next_row()) {
      // A further column must have a name, as a time stamp has.
      if (cells->size() < 3 || (filled_width(*cells) > 3 && names_.empty())) {
        line_->refuse(
            fmt::format("expected `row, column, value`, but found {} cells", cells->size()));
      }
      const Index i = index_in((*cells)[at.row]);
      const Index j = index_in((*cells)[at.column]);
      add(i, j, (*cells)[at.value]);
      first = std::min({first, i, j});
      last = {std::max(last.rows, i), std::max(last.columns, j)};
    }
    return {{last.rows + 1 - first, last.columns + 1 - first}, first};
  }

  TextReader& text_;
  Batcher<Coefficient>& out_;
  char separator_;
  DecimalMarks marks_;
  std::optional<Line> line_;
  Cells cells_;
  std::vector<std::string> names_;  ///< The header's cells, if there is one.
  std::size_t width_ = 0;
  Index labels_ = 0;  ///< The number of columns before the data.
};

}  // namespace

TableHeader parse_table(TextReader& text, TableLayout layout, Batcher<Coefficient>& out) {
  if (!starts_as_matrix_market(text)) return CsvParser(text, out).parse(layout);
  return {parse_matrix_market(text, [&](const Coefficient& cell) { out.add(cell); })};
}

}  // namespace blocksdp
