#include "formats/graphs/parse.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/tables/matrix_market.hpp"

namespace blocksdp {
namespace {

constexpr Syntax graph_syntax(",;", "#%");

/// The lines `i j` or `i j weight`, and what they have shown so far.
class EdgeLines {
 public:
  explicit EdgeLines(Batcher<Coefficient>& out) : out_(out) {}

  void parse(Line& line, Index first, Index last) {
    const Index i = line.integer("a vertex", first, last);
    const Index j = line.integer("a vertex", first, last);
    if (count_ == 0) has_weights_ = !line.at_end();
    const double weight = has_weights_ ? line.real("a weight, as the first edge has") : 1;
    if (!line.at_end())
      line.refuse_next(has_weights_ ? "the end of the line"
                                    : "no weight, as the first edge has none");
    add(i, j, weight, line.number());
  }

  void add(Index i, Index j, double weight, Index line) {
    out_.add({std::min(i, j), std::max(i, j), weight, Origin(line, i > j)});
    lowest_ = std::min({lowest_, i, j});
    highest_ = std::max({highest_, i, j});
    ++count_;
  }

  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] bool all_within(Index first, Index last) const {
    return lowest_ >= first && highest_ <= last;
  }

  [[nodiscard]] GraphHeader header(Index vertices) const {
    // An unweighted edge is there or not, but a repeated weight might be meant to add up.
    return {vertices, 1, has_weights_ ? Repeats::refused : Repeats::kept_once_if_equal};
  }

  [[nodiscard]] GraphHeader header_from_edges(TextReader& text) const {
    GraphHeader inferred = header(highest_ + Index{lowest_ == 0});
    inferred.first_vertex = Index{lowest_ != 0};
    text.warn(
        fmt::format("it has no header `n m`, so it is read as {} edges on the vertices {} to {}",
                    count_, inferred.first_vertex, highest_));
    return inferred;
  }

 private:
  Batcher<Coefficient>& out_;
  bool has_weights_ = false;
  Index count_ = 0;
  Index lowest_ = largest_text_index;
  Index highest_ = 0;
};

/// Files that list each edge both ways count either the lines or the edges.
GraphHeader with_edge_count(GraphHeader header, Index declared, Index listed,
                            const TextReader& text) {
  if (listed < declared) {
    text.refuse_end(fmt::format("{} edges, of which there are only {}", declared, listed));
  }
  if (listed > declared) header.distinct_edges = declared;
  return header;
}

std::optional<Line> next_dimacs_line(TextReader& text) {
  std::optional<Line> line = text.next_filled_line(graph_syntax);
  while (line && line->rest().starts_with('c')) line = text.next_filled_line(graph_syntax);
  return line;
}

GraphHeader parse_dimacs(TextReader& text, Line problem, EdgeLines& edges) {
  problem.field();
  if (!to_real(problem.peek())) problem.field();
  const Index vertices = problem.integer("the number of vertices", 1);
  const Index declared = problem.integer("the number of edges", 0);
  problem.expect_end();
  while (std::optional<Line> line = next_dimacs_line(text)) {
    if (line->peek() == "n") {
      text.warn("its vertex weights are ignored");
      continue;
    }
    if (line->peek() != "e" && line->peek() != "a") line->refuse_next("an edge `e u v`");
    line->field();
    edges.parse(*line, 1, vertices);
  }
  return with_edge_count(edges.header(vertices), declared, edges.count(), text);
}

/// Two numbers are the header `n m`, unless the edges that follow show that they are an edge.
GraphHeader parse_edge_list(TextReader& text, Line first, EdgeLines& edges) {
  const auto parse_rest = [&](Index low, Index high) {
    while (std::optional<Line> line = next_dimacs_line(text)) edges.parse(*line, low, high);
  };
  if (first.fields_left() > 2) {
    edges.parse(first, 0, largest_text_index);
    parse_rest(0, largest_text_index);
    return edges.header_from_edges(text);
  }
  const Index n = first.integer("the number of vertices", 0);
  const Index m = first.integer("the number of edges", 0);
  const std::vector<std::string> next = text.look_ahead(graph_syntax, 1);
  const bool is_surely_header = next.empty() || Line(next.front(), graph_syntax).fields_left() > 2;
  parse_rest(is_surely_header ? 1 : 0, is_surely_header ? n : largest_text_index);

  if (n > 0 && edges.all_within(1, n)) {
    return with_edge_count(edges.header(n), m, edges.count(), text);
  }
  if (edges.count() == m || is_surely_header) {
    first.refuse(
        fmt::format("this looks like a header `n m`, but not all vertices are in 1 to {}; "
                    "mend it, or add a header if it is an edge",
                    n));
  }
  edges.add(n, m, 1, first.number());
  return edges.header_from_edges(text);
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

GraphHeader parse_graph(TextReader& text, Batcher<Coefficient>& out) {
  if (starts_as_matrix_market(text)) return parse_adjacency_matrix(text, out);
  const std::optional<Line> first = next_dimacs_line(text);
  if (!first) text.refuse_end("a graph");
  EdgeLines edges(out);
  return first->peek() == "p" ? parse_dimacs(text, *first, edges)
                              : parse_edge_list(text, *first, edges);
}

}  // namespace blocksdp
