#include "formats/graphs/parse.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/graphs/edge_table.hpp"
#include "formats/tables/matrix_market.hpp"

namespace blocksdp {
namespace {

constexpr Syntax graph_syntax(",;\"", "#%");
constexpr std::size_t lines_inspected = 1000;

/// `i j` or `i j weight`, as the first edge has it. Returns the two ends.
std::pair<Index, Index> parse_edge(TextLine& line, Index first, Index last, Edges& edges) {
  const Index i = line.integer("a vertex", first, last);
  const Index j = line.integer("a vertex", first, last);
  const bool has_weight = edges.count() == 0 ? !line.at_end() : edges.has_weights();
  std::optional<double> weight;
  if (has_weight) weight = line.real("a weight, as the first edge has");
  if (!line.at_end()) {
    line.refuse_next(has_weight ? "the end of the line" : "no weight, as the first edge has none");
  }
  edges.add(i, j, weight, line.number());
  return {i, j};
}

/// Files that list each edge both ways count either the lines or the edges.
GraphHeader with_edge_count(const Edges& edges, Index vertices, Index declared,
                            const TextReader& text) {
  if (edges.count() < declared) {
    text.refuse_end(fmt::format("{} edges, of which there are only {}", declared, edges.count()));
  }
  GraphHeader header = edges.header(vertices);
  if (edges.count() > declared) header.distinct_edges = declared;
  return header;
}

std::optional<TextLine> next_dimacs_line(TextReader& text) {
  std::optional<TextLine> line = text.next_filled_line(graph_syntax);
  while (line && line->rest().starts_with('c')) line = text.next_filled_line(graph_syntax);
  return line;
}

bool is_all_numbers(TextLine line) {
  while (to_real(line.peek())) line.field();
  return line.at_end();
}

/// Passes over DIMACS's comments, unless they may be the edges of a vertex `c`, and says whether
/// its line `p edge n m` comes next.
bool skip_to_dimacs_problem(TextReader& text) {
  const std::vector<std::string> lines = text.look_ahead(graph_syntax, lines_inspected);
  if (lines.empty()) text.refuse_end("a graph");
  const auto other = std::ranges::find_if(lines, [](const std::string& line) {
    return !TextLine(line, graph_syntax).rest().starts_with('c');
  });
  const bool starts_with_comment = TextLine(lines.front(), graph_syntax).peek() == "c";
  if (other == lines.end() && (!starts_with_comment || lines.size() < lines_inspected))
    return false;
  if (other != lines.end()) {
    TextLine line(*other, graph_syntax);
    const bool has_only_numbers = is_all_numbers(line);
    const bool starts_with_p = line.field() == "p";
    const bool is_problem =
        starts_with_p && (to_real(line.field()) ? line.fields_left() == 1
                                                : line.fields_left() >= 2 && to_real(line.peek()));
    if (!is_problem && !(starts_with_comment && has_only_numbers)) return false;
  }
  const std::optional<TextLine> first = next_dimacs_line(text);
  if (!first) text.refuse_end("a graph");
  text.put_back();
  return first->peek() == "p";
}

GraphHeader parse_dimacs(TextReader& text, Edges& edges) {
  TextLine problem = text.expect_line(graph_syntax, "a line `p edge n m`");
  problem.field();
  if (!to_real(problem.peek())) problem.field();
  const Index vertices = problem.integer("the number of vertices", 1);
  const Index declared = problem.integer("the number of edges", 0);
  problem.expect_end();
  while (std::optional<TextLine> line = next_dimacs_line(text)) {
    if (line->peek() == "n") {
      text.warn("its vertex weights are ignored");
      continue;
    }
    if (line->peek() != "e" && line->peek() != "a") line->refuse_next("an edge `e u v`");
    line->field();
    parse_edge(*line, 1, vertices, edges);
  }
  return with_edge_count(edges, vertices, declared, text);
}

/// A graph of numbers alone, whose first line is `n m` or an edge.
class NumberedGraph {
 public:
  NumberedGraph(TextReader& text, Edges& edges, Reading& reading)
      : text_(text), edges_(edges), reading_(reading) {}

  GraphHeader parse(std::optional<bool> has_header) {
    const std::vector<std::string> two = text_.look_ahead(graph_syntax, 2);
    const auto is_pair = [](const std::string& line) {
      return TextLine(line, graph_syntax).fields_left() <= 2;
    };
    if (two.empty() || !has_header.value_or(is_pair(two.front()))) {
      parse_edges(0, largest_text_index);
      return as_edges_alone();
    }
    TextLine first = text_.expect_line(graph_syntax, "a header `n m`");
    first_line_ = first.number();
    n_ = first.integer("the number of vertices", 0);
    m_ = first.integer("the number of edges", 0);
    first.expect_end();
    if (has_header || two.size() == 1 || !is_pair(two.back())) {
      if (n_ == 0) first.refuse("expected a header `n m`, but a graph needs a vertex");
      parse_edges(1, n_);
      return as_declared();
    }
    parse_edges(0, largest_text_index);
    return settle_first_pair();
  }

 private:
  void parse_edges(Index low, Index high) {
    while (std::optional<TextLine> line = next_dimacs_line(text_)) {
      const auto [i, j] = parse_edge(*line, low, high, edges_);
      repeats_first_pair_ = repeats_first_pair_ || std::minmax(i, j) == std::minmax(n_, m_);
    }
  }

  /// Among pairs, the first is a header if it fits the others, and is no likely edge itself.
  GraphHeader settle_first_pair() {
    const bool bounds_vertices = n_ > 0 && edges_.all_within(1, n_);
    if (!bounds_vertices && edges_.count() != m_) {
      edges_.add(n_, m_, std::nullopt, first_line_);
      return as_edges_alone();
    }
    if (!bounds_vertices) {
      question(
          fmt::format("this looks like a header `n m`, but not all vertices are in 1 to {}", n_));
    }
    if (edges_.count() != m_ && edges_.count() != 2 * m_) {
      question(fmt::format("as a header `n m` this declares {} edges, but {} follow", m_,
                           edges_.count()));
    }
    const bool may_touch_every_vertex = n_ <= 2 * (edges_.count() + 1);
    if (m_ < n_ && may_touch_every_vertex && !repeats_first_pair_) {
      question("this may be a header `n m` or an edge");
    }
    return as_declared();
  }

  [[noreturn]] void question(const std::string& doubt) const {
    refuse_line(text_.path(), first_line_,
                doubt + "; give --header yes if it is a header, or --header no if it is an edge");
  }

  GraphHeader as_declared() {
    reading_.layout = "a header `n m`, then edges";
    return with_edge_count(edges_, n_, m_, text_);
  }

  GraphHeader as_edges_alone() {
    reading_.layout = "edges, with no header `n m`";
    return edges_.header();
  }

  TextReader& text_;
  Edges& edges_;
  Reading& reading_;
  Index first_line_ = 0;
  Index n_ = 0;
  Index m_ = 0;
  bool repeats_first_pair_ = false;
};

/// Whether the lines that come next hold two or three numbers, without decimal commas.
bool is_numbered(CsvRows& rows) {
  const auto is_plain = [](const std::string& content) {
    const TextLine line(content, graph_syntax);
    return is_all_numbers(line) && line.fields_left() <= 3;
  };
  const std::vector<std::string> lines = rows.text().look_ahead(graph_syntax, 100);
  if (lines.empty() || !is_plain(lines.front())) return false;
  const auto has_decimal_comma = [&](const std::string& line) {
    const Cells cells = split_cells(line, rows.separator());
    return cells.size() == 3 && cells[2].find(',') != std::string_view::npos && is_number(cells[2]);
  };
  return rows.separator() == ' ' || std::ranges::none_of(lines, has_decimal_comma);
}

/// A spreadsheet's copy of a Gset file has `n m` above its three columns.
std::optional<std::pair<Index, Index>> read_counts(CsvRows& rows, const TableOptions& options) {
  const Cells& cells = rows.cells();
  if (options.has_header == false || filled_width(cells) != 2) return std::nullopt;
  const Index n = to_integer(cells[0]).value_or(0);
  const Index m = to_integer(cells[1]).value_or(-1);
  if (n < 1 || m < 0 || filled_width(rows.sample().row(1)) < 3) return std::nullopt;
  rows.advance();
  rows.read_header(false, {});
  return std::pair(n, m);
}

GraphHeader parse_edge_list(TextReader& text, TableOptions options, Edges& edges,
                            Reading& reading) {
  CsvRows rows(text);
  const std::optional<bool> has_header = options.has_header;
  // A header that is promised may be `n m`, which is read with the numbers.
  if (has_header == true && is_numbered(rows)) options.has_header = false;
  const std::vector<std::string> names = read_edge_names(rows, options);
  const bool is_plain = names.empty() && options.columns.empty() && !options.renumbers;
  if (is_plain && is_numbered(rows)) return NumberedGraph(text, edges, reading).parse(has_header);

  options.has_header = has_header;
  const auto counts = read_counts(rows, options);
  parse_edge_table(rows, counts ? Cells() : Cells(names.begin(), names.end()), options, edges,
                   reading);
  if (!counts) return edges.header();
  if (!edges.all_within(1, counts->first)) {
    refuse_file(
        text.path(),
        fmt::format("not all vertices are in 1 to {}, as its header `n m` says", counts->first));
  }
  return with_edge_count(edges, counts->first, counts->second, text);
}

GraphHeader parse_adjacency_matrix(TextReader& text, Batcher<Coefficient>& out) {
  const TableSize size = parse_matrix_market(text, [&](Coefficient cell) {
    if (cell.row > cell.position) std::swap(cell.row, cell.position);
    if (cell.value != 0) out.add(cell);
  });
  if (size.rows != size.columns) {
    refuse_file(text.path(), fmt::format("a graph's matrix must be square, but it is {} by {}",
                                         size.rows, size.columns));
  }
  return {size.rows, 0, Repeats::kept_once_if_equal};
}

}  // namespace

GraphHeader parse_graph(TextReader& text, const TableOptions& options, Batcher<Coefficient>& out,
                        Reading& reading) {
  if (starts_as_matrix_market(text)) {
    reading.layout = "an adjacency matrix, as Matrix Market";
    return parse_adjacency_matrix(text, out);
  }
  Edges edges(out);
  reading.layout = "DIMACS";
  const GraphHeader header = skip_to_dimacs_problem(text)
                                 ? parse_dimacs(text, edges)
                                 : parse_edge_list(text, options, edges, reading);
  reading.layout +=
      fmt::format("; {} weights; vertices count {}", edges.has_weights() ? "with" : "without",
                  reading.row_names.empty() ? fmt::format("from {}", header.first_vertex)
                                            : "in order of appearance");
  return header;
}

}  // namespace blocksdp
