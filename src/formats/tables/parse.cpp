#include "formats/tables/parse.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/tables/entries.hpp"
#include "formats/tables/head.hpp"

namespace blocksdp {
namespace {

using TableForm = TableHead::Form;

void add_cell(CsvRows& rows, Index i, Index j, std::string_view cell, Batcher<Coefficient>& out) {
  if (const std::optional<double> value = rows.value(cell)) {
    out.add({i, j, *value, Origin(rows.line().number())});
  }
}

std::string describe_rows(const TableHead& head) {
  const char* shape = head.form == TableForm::dense            ? "a dense matrix"
                      : head.form == TableForm::lower_triangle ? "a lower triangle"
                                                               : "an upper triangle";
  return fmt::format("{}{}, {}", shape, head.has_diagonal ? "" : " without its diagonal",
                     head.has_labels ? "with labels in column 1" : "without labels");
}

/// Row i of the file, of which the first had `width` cells.
void expect_row_length(const CsvRows& rows, const TableHead& head, Index i, Index width) {
  if (head.form == TableForm::dense) return rows.expect_cells(width);
  const Index labels = head.has_labels ? 1 : 0;
  const bool is_lower = head.form == TableForm::lower_triangle;
  const Index expected = is_lower ? labels + i + 1 : width - i;
  const Index found = std::ssize(rows.cells());
  if (found == expected ||
      (is_lower && found > expected && filled_width(rows.cells()) <= expected)) {
    return;
  }
  rows.line().refuse(fmt::format("expected {} cells in this row of a triangle, but found {}",
                                 std::max(expected, Index{0}), found));
}

TableSize parse_rows(CsvRows& rows, const TableHead& head, Batcher<Coefficient>& out,
                     Reading& reading) {
  const Index width = std::ssize(rows.cells());
  const Index labels = head.has_labels ? 1 : 0;
  const Index shift = head.has_diagonal ? 0 : 1;
  const Index row_shift = head.form == TableForm::lower_triangle ? shift : 0;
  // A separator at the end of every line makes no column.
  TableSize size{0, filled_width(Cells(head.names.begin(), head.names.end())) - labels};
  for (; rows.advance(); ++size.rows) {
    expect_row_length(rows, head, size.rows, width);
    if (head.has_labels) reading.row_names.emplace_back(rows.cells().front());
    const CellSpan cells = std::span(rows.cells()).subspan(labels);
    const Index start = head.form == TableForm::upper_triangle ? size.rows + shift : 0;
    for (Index j = 0; j < std::ssize(cells); ++j) {
      add_cell(rows, size.rows + row_shift, start + j, cells[j], out);
    }
    size.columns = std::max(size.columns, start + filled_width(cells));
  }
  for (Index j = labels; j < std::min(std::ssize(head.names), labels + size.columns); ++j) {
    reading.column_names.push_back(head.names[j]);
  }
  if (head.form == TableForm::dense) return size;
  if (row_shift > 0 && head.has_labels) reading.row_names.emplace(reading.row_names.begin());
  if (head.form == TableForm::upper_triangle && size.rows + shift < size.columns) {
    rows.text().refuse_end("another row of the triangle");
  }
  return {size.rows + shift, size.rows + shift};
}

std::string describe_ids(const Numbering& ids, Index first) {
  return ids.is_by_name() ? "in order of appearance" : fmt::format("from {}", first);
}

TableHeader parse_entries(CsvRows& rows, const Cells& names, const TableOptions& options,
                          Batcher<Coefficient>& out, Reading& reading) {
  const EntryColumns at = choose_columns(rows, names, options);
  if (!at.value) {
    refuse_file(rows.text().path(),
                fmt::format("beside the ids in {}, it has no column of values; name all three "
                            "with --columns",
                            at.describe(names)));
  }
  const Sample sample = rows.sample();
  Numbering row_ids(options.is_symmetric ? all_ids(sample, at) : sample.column(at.row), options);
  Numbering own_column_ids(sample.column(at.column), options);
  Numbering& column_ids = options.is_symmetric ? row_ids : own_column_ids;

  const std::size_t width = rows.cells().size();
  TableSize last;
  Index first = 1;
  while (rows.advance()) {
    rows.expect_cells(width);
    const Index i = row_ids(rows.cells()[at.row], rows.line());
    const Index j = column_ids(rows.cells()[at.column], rows.line());
    add_cell(rows, i, j, rows.cells()[*at.value], out);
    first = std::min({first, i, j});
    last = {std::max(last.rows, i), std::max(last.columns, j)};
  }
  if (options.is_symmetric) last.rows = last.columns = std::max(last.rows, last.columns);
  const Index first_row = row_ids.is_by_name() ? 1 : first;
  const Index first_column = column_ids.is_by_name() ? 1 : first;
  reading.layout =
      fmt::format("row, column and value in {}; rows count {}, and columns {}", at.describe(names),
                  describe_ids(row_ids, first), describe_ids(column_ids, first));
  reading.row_names = row_ids.names(rows.text());
  reading.column_names = column_ids.names(rows.text());
  return {{last.rows + 1 - first_row, last.columns + 1 - first_column}, first_row, first_column};
}

}  // namespace

TableHeader parse_table(TextReader& text, const TableOptions& options, Batcher<Coefficient>& out,
                        Reading& reading) {
  if (starts_as_matrix_market(text)) {
    reading.layout = "Matrix Market";
    return {parse_matrix_market(text, [&](const Coefficient& cell) { out.add(cell); })};
  }
  CsvRows rows(text);
  const TableHead head = read_table_head(rows, options);
  const Index first_line = rows.line().number();
  TableHeader header;
  if (head.form == TableForm::entries) {
    header = parse_entries(rows, {head.names.begin(), head.names.end()}, options, out, reading);
  } else {
    header.size = parse_rows(rows, head, out, reading);
    reading.layout = describe_rows(head);
  }
  reading.layout = fmt::format("from line {} on, {}", first_line, reading.layout);
  return header;
}

}  // namespace blocksdp
