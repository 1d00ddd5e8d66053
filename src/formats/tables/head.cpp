#include "formats/tables/head.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formats/tables/clues.hpp"
#include "formats/tables/entries.hpp"

namespace blocksdp {
namespace {

using Form = TableHead::Form;

/// A wider table is taken for a list of entries only on the word of its header.
constexpr std::size_t widest_entries = 8;

CellSpan after_first(const Cells& cells) { return std::span(cells).subspan(1); }

/// As `userId` does, but not `user1`, which is one of them.
bool names_the_rows(std::string_view name) {
  if (name.find_first_of("0123456789") != std::string_view::npos) return false;
  return names_an_index(name) || !names_in_role({name}, ColumnRole::row).empty();
}

/// Whether the sample starts with a title or a header.
bool precedes_table(const Sample& sample, const Cells& names, bool is_symmetric) {
  const Cells cells = sample.row(0);
  const Cells next = sample.row(1);
  const CellSpan others = after_first(cells);
  if (std::ranges::none_of(cells, is_number)) {
    const bool is_missing_row = filled_width(others) > 0 && std::ranges::none_of(others, is_word);
    const bool is_missing_entry = named_ids(names) && std::ranges::any_of(cells, is_missing);
    return !is_missing_row && !is_missing_entry && std::ranges::any_of(cells, is_word);
  }
  if (next.empty() || (filled_width(names) > 1 && names.size() == cells.size())) return false;
  if (is_word(cells.front()) && next.size() != cells.size()) {
    const bool starts_triangle = is_symmetric && is_word(next.front()) && !are_words(others) &&
                                 std::abs(std::ssize(next) - std::ssize(cells)) == 1;
    return !starts_triangle;
  }
  if (is_number(cells.front()) || !are_rising(others)) return false;
  // A pivot table, whose columns are named by ids.
  if (is_word(cells.front())) {
    return is_number(next.front()) ||
           (names_the_rows(cells.front()) && !names_the_rows(next.front()));
  }
  return cells.front().empty() &&
         (next.front() == others.front() || is_word(next.front()) || count_from(0, others));
}

class FormFinder {
 public:
  FormFinder(CsvRows& rows, const TableOptions& options, std::vector<std::string> names)
      : rows_(rows), options_(options), sample_(rows.sample()), names_(std::move(names)) {}

  TableHead find() {
    TableHead head;
    if (options_.is_symmetric && !is_told_entries()) head = as_triangle();
    if (head.form != Form::dense) return head;
    fit_names_to_rows();
    if (holds_entries()) head.form = Form::entries;
    if (head.form == Form::dense) head.has_labels = has_labels();
    if (names_.empty() && !options_.has_header) question_first_row(head);
    head.names = names_;
    return head;
  }

 private:
  [[nodiscard]] std::size_t width() const { return rows_.cells().size(); }
  [[nodiscard]] Cells names() const { return {names_.begin(), names_.end()}; }
  [[nodiscard]] bool is_told_entries() const {
    return options_.layout == TableLayout::entries || !options_.columns.empty();
  }

  [[noreturn]] void refuse(std::string_view doubt, std::string_view choices) const {
    refuse_file(rows_.text().path(), fmt::format("{}; give {}", doubt, choices));
  }

  /// A layout that is given settles a doubt in favour of data, and a square's shape is its check.
  void question(std::string_view doubt, std::string_view option) const {
    if (options_.is_symmetric) return;
    const std::string choices = fmt::format("{0} yes or {0} no", option);
    if (options_.layout == TableLayout::automatic) refuse(doubt, choices);
    rows_.text().warn(fmt::format("{}, and is read as data; give {}", doubt, choices));
  }

  /// Dense, unless the rows grow or shrink by one cell.
  [[nodiscard]] TableHead as_triangle() const {
    TableHead head;
    const bool has_corner = !names_.empty() && names_.front().empty();
    head.has_labels = options_.has_labels.value_or(has_corner || are_words(sample_.column(0)));
    const Index labels = head.has_labels ? 1 : 0;
    bool grows = sample_.size() > 1;
    bool shrinks = grows;
    for (Index i = 0; i < std::ssize(sample_); ++i) {
      grows = grows && filled_width(sample_.row(i)) == labels + i + 1;
      shrinks = shrinks && sample_.row(i).size() + i == width();
    }
    if (!grows && !shrinks) return {};
    head.form = grows ? Form::lower_triangle : Form::upper_triangle;
    head.has_diagonal = options_.has_diagonal ? *options_.has_diagonal : shows_diagonal(head);
    return head;
  }

  /// A correlation matrix has ones there, and nothing larger elsewhere.
  [[nodiscard]] bool shows_diagonal(const TableHead& head) const {
    double largest = 0;
    bool are_ones = true;
    for (std::size_t i = 0; i < sample_.size(); ++i) {
      const Cells row = sample_.row(i);
      const std::size_t k = (head.has_labels ? 1 : 0) + (head.form == Form::lower_triangle ? i : 0);
      const double value = k < row.size() ? cell_value(row[k]).value_or(1) : 1;
      are_ones = are_ones && std::abs(value - 1) < 1e-3;
      largest = std::max(largest, value);
    }
    if (are_ones || largest > 1) return true;
    refuse("it is a triangle without ones on its edge, so it may lack the diagonal",
           "--diagonal yes or --diagonal no");
  }

  /// Leaves a name for every column, or none.
  void fit_names_to_rows() {
    if (!names_.empty() && names_.size() + 1 == width()) {
      if (filled_width(sample_.column(width() - 1)) == 0) names_.emplace_back();
      if (names_.size() < width() && has_r_labels()) names_.emplace(names_.begin());
    }
    if (names_.size() != width()) names_.clear();
    if (!names_.empty() || options_.has_header == false) return;
    names_ = rows_.commented_names(width());
    if (!named_ids(names()) && options_.columns.empty()) names_.clear();
  }

  /// R leaves out the name above the labels, but a title may have as many words.
  [[nodiscard]] bool has_r_labels() const {
    if (options_.has_labels) return *options_.has_labels;
    const Cells first = sample_.column(0);
    const bool is_quoted = rows_.line().rest().starts_with('"');
    if (are_words(first) || is_quoted || options_.has_header == true) return true;
    if (names_.size() == 1) return false;
    if (count_from(1, first) || named_ids(names())) return true;
    if (are_indices(first) && are_distinct(first)) question_first_column();
    return false;
  }

  bool holds_entries() {
    if (is_told_entries() || options_.layout == TableLayout::dense) return is_told_entries();
    const std::size_t start = !names_.empty() && names_.front().empty() ? 1 : 0;
    if (width() < start + 3) return false;
    const std::optional<EntryColumns> named = named_ids(names());
    if (named && (width() <= widest_entries || (are_ids(sample_.column(named->row)) &&
                                                are_ids(sample_.column(named->column))))) {
      return true;
    }
    if (options_.has_labels == true && start == 0) return false;
    const bool has_ids = are_ids(sample_.column(start)) && are_ids(sample_.column(start + 1));
    return width() <= widest_entries && (has_ids ? ids_start_entries(start) : question_times());
  }

  /// For a table whose columns from `start` on begin with two of ids.
  [[nodiscard]] bool ids_start_entries(std::size_t start) const {
    const Cells first = sample_.column(start);
    if (are_words(sample_.column(start + 1))) return true;
    if (are_words(first) && !are_distinct(first)) return true;
    if (time_column() > start + 1) return true;
    Index filled = 0;
    for (std::size_t i = 0; i < sample_.size(); ++i) {
      filled = std::max(filled, filled_width(sample_.row(i)) - static_cast<Index>(start));
    }
    // There is nothing to complete in a matrix that lacks no cell.
    const auto has_gap = [&](std::size_t k) {
      return std::ranges::any_of(sample_.column(start + k), is_missing);
    };
    const bool is_labelled = are_words(sample_.column(0));
    bool may_be_entries = !options_.is_symmetric && (filled == 3 || !is_labelled);
    for (Index k = 2; k < filled; ++k) may_be_entries = may_be_entries && !has_gap(k);
    if ((filled > 3 || are_words(first)) && !may_be_entries) return question_times();
    refuse(fmt::format("its {} columns are ambiguous: they may be a matrix, or entries `row, "
                       "column, value`",
                       filled),
           "--layout dense, or --layout entries or --columns, or that line as a header");
  }

  /// The one column of times among others that hold none.
  [[nodiscard]] std::optional<std::size_t> time_column() const {
    std::vector<std::size_t> found;
    for (std::size_t k = 0; k < width(); ++k) {
      const bool is_named_so = !names_.empty() && names_a_time(names_[k]);
      if (is_named_so || are_times(sample_.column(k))) found.push_back(k);
    }
    return found.size() == 1 && width() > 3 ? std::optional(found.front()) : std::nullopt;
  }

  /// False, unless it throws: times are no cells of a matrix, but may be its labels.
  [[nodiscard]] bool question_times() const {
    const std::optional<std::size_t> k = time_column();
    if (!k || (*k == 0 && (are_words(sample_.column(0)) || options_.has_labels))) return false;
    refuse(fmt::format("column {} looks like times, and not like a column of a matrix", *k + 1),
           "--columns for a list of entries, or --layout dense");
  }

  [[nodiscard]] bool has_labels() const {
    if (options_.has_labels) return *options_.has_labels;
    const Cells first = sample_.column(0);
    if (names_.empty() && is_word(first.front())) {
      if (options_.has_header == false) return true;
      rows_.line().refuse(
          fmt::format("{} is no number, and the line may be a header, a labelled row or an entry; "
                      "give --header yes, --labels yes or --layout entries",
                      excerpt(first.front())));
    }
    if (!names_.empty() && header_shows_labels(first)) return true;
    const bool rises_under_name = !names_.empty() && first.size() > 2 && are_rising(first);
    if (rises_under_name || stand_apart(first, sample_.corner(0, 1))) question_first_column();
    return false;
  }

  [[nodiscard]] bool header_shows_labels(const Cells& first) const {
    const std::string& name = names_.front();
    if (name.empty() || (is_word(first.front()) && are_words(first))) return true;
    if (width() > 1 && first.front() == names_[1] && is_word(name)) return true;
    if (!is_word(name) || !are_indices(first) || !are_distinct(first)) return false;
    return names_the_rows(name) || names_an_index(name) || names_a_time(name) ||
           are_rising(after_first(names()));
  }

  void question_first_column() const {
    question("its first column, of whole numbers, may hold labels", "--labels");
  }

  void question_first_row(const TableHead& head) const {
    const Cells& first = rows_.cells();
    const Cells below = sample_.column(0);
    const bool lacks_corner = first.front().empty() && are_rising(after_first(first)) &&
                              are_indices(after_first(below)) && are_distinct(below);
    const bool is_apart = head.form == Form::dense && stand_apart(first, sample_.corner(1, 0));
    if (!count_from(0, first) && !lacks_corner && !is_apart) return;
    question("its first line, of whole numbers, may be a header", "--header");
  }

  CsvRows& rows_;
  const TableOptions& options_;
  Sample sample_;
  std::vector<std::string> names_;
};

}  // namespace

TableHead read_table_head(CsvRows& rows, const TableOptions& options) {
  std::vector<std::string> names =
      rows.read_header(options.has_header, [&](const Sample& sample, const Cells& known) {
        return precedes_table(sample, known, options.is_symmetric);
      });
  return FormFinder(rows, options, std::move(names)).find();
}

}  // namespace blocksdp
