#include "formats/graphs/edge_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/tables/clues.hpp"
#include "formats/tables/entries.hpp"

namespace blocksdp {
namespace {

bool is_attributes(std::string_view cell) { return cell.starts_with('{') && cell.ends_with('}'); }

/// From networkx's {'weight': 2.5, 'colour': 'red'}, where NumPy 2 writes np.float64(2.5).
std::optional<double> weight_among(std::string_view attributes, CsvRows& rows) {
  const std::size_t key = std::min(attributes.find("'weight':"), attributes.find("\"weight\":"));
  if (key == std::string_view::npos) {
    if (attributes != "{}") rows.text().warn("an edge without the attribute 'weight' has weight 1");
    return std::nullopt;
  }
  static constexpr Syntax dictionary(",:()}", "");
  TextLine fields(attributes.substr(key), dictionary, rows.text().path(), rows.line().number());
  fields.field();
  if (fields.peek().starts_with("np.")) fields.field();
  return fields.real("a weight");
}

std::optional<double> weight_in(std::string_view cell, CsvRows& rows) {
  if (is_attributes(cell)) return weight_among(cell, rows);
  const std::optional<double> weight = rows.value(cell);
  if (!weight) rows.line().refuse("expected a weight, but found " + excerpt(cell));
  return weight;
}

/// Whether a word that starts the first row is a vertex of a later one.
bool starts_with_known_vertex(const Sample& sample) {
  const Cells ends = all_ids(sample, {0, 1});
  const auto recurs = [&](std::string_view name) {
    return is_word(name) && std::ranges::count(ends, name) > 1;
  };
  return recurs(ends.front()) || recurs(ends[sample.size()]);
}

bool precedes_edges(const Sample& sample, const Cells& names, const TextLine& line) {
  const Cells cells = sample.row(0);
  const Cells next = sample.row(1);
  if (filled_width(cells) == 1) return is_word(cells.front());
  if (names.size() == cells.size() && filled_width(names) > 1) {
    return !named_ids(names) && named_ids(cells) && !starts_with_known_vertex(sample);
  }
  if (next.empty() || is_attributes(cells.back()) || starts_with_known_vertex(sample)) return false;
  if (cells.front().empty()) return true;
  if (std::ranges::any_of(cells, is_number)) {
    return is_word(cells.front()) && filled_width(cells) != filled_width(next);
  }
  if (named_ids(cells) || named_ids(next) || std::ranges::any_of(next, is_number) ||
      next.size() != cells.size()) {
    return true;
  }
  line.refuse("this may be a header, or an edge between names; give --header yes or --header no");
}

/// Without a header, only an index or a time stamp could be told from a weight.
void expect_few_columns(const CsvRows& rows, const EntryColumns& at) {
  if (filled_width(rows.cells()) <= 3 || at.value == 2) return;
  rows.line().refuse("expected two vertices and a weight; name their columns with --columns");
}

}  // namespace

std::vector<std::string> read_edge_names(CsvRows& rows, const TableOptions& options) {
  std::vector<std::string> names =
      rows.read_header(options.has_header, [&](const Sample& sample, const Cells& known) {
        return precedes_edges(sample, known, rows.line());
      });
  const std::size_t width = rows.cells().size();
  // R leaves out the name above its row numbers.
  if (names.size() > 1 && names.size() + 1 == width && rows.line().rest().starts_with('"')) {
    names.emplace(names.begin());
  }
  if (names.size() != width || filled_width(Cells(names.begin(), names.end())) < 2) names.clear();
  return names;
}

void parse_edge_table(CsvRows& rows, const Cells& names, const TableOptions& options, Edges& edges,
                      Reading& reading) {
  const EntryColumns at = choose_columns(rows, names, options);
  if (names.empty() && options.columns.empty()) expect_few_columns(rows, at);
  Numbering vertices(all_ids(rows.sample(), at), options);
  const std::size_t width = rows.cells().size();
  const Index first_line = rows.line().number();
  while (rows.advance()) {
    rows.expect_cells(width);
    const Cells& cells = rows.cells();
    const Index i = vertices(cells[at.row], rows.line());
    const Index j = vertices(cells[at.column], rows.line());
    edges.add(i, j, at.value ? weight_in(cells[*at.value], rows) : std::nullopt,
              rows.line().number());
  }
  reading.layout = fmt::format("from line {} on, edges in {}", first_line, at.describe(names));
  reading.row_names = vertices.names(rows.text());
}

}  // namespace blocksdp
