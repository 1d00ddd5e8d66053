#include "formats/graph_file.hpp"

#include <fmt/format.h>

#include "formats/assemble.hpp"
#include "formats/graphs/parse.hpp"
#include "formats/text/root_text.hpp"

namespace blocksdp {

Graph read_graph(const Communicator& comm, const std::string& path, const Warn& warn,
                 const TableOptions& options) {
  GraphHeader header;
  Graph graph;
  Batches<Coefficient> batches =
      RootText(comm, path, warn)
          .parse<Coefficient>([&](TextReader& reader, Batcher<Coefficient>& out) {
            header = parse_graph(reader, options, out, graph.reading);
          });
  comm.broadcast(header);
  const Index listed = count_items(comm, batches);
  check_plausible(path, header.vertices, "vertices", listed, renumber_hint);

  const Index first = header.first_vertex;
  const Frame frame{path, first + header.vertices, first + header.vertices, header.repeats};
  graph.vertices = header.vertices;
  for (const auto& [i, j, weight] : assemble(comm, std::move(batches), frame).entries()) {
    graph.edges.push_back({i - first, j - first, weight});
  }
  const Index distinct = comm.sum(std::ssize(graph.edges));
  if (header.distinct_edges.value_or(distinct) != distinct) {
    refuse_file(path, fmt::format("its header `n m` declares {} edges, but {} follow",
                                  header.distinct_edges.value_or(0), listed));
  }
  return graph;
}

}  // namespace blocksdp
