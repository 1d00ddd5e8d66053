#include "models/small_graphs.hpp"

#include <bit>

namespace blocksdp {
namespace {

using VertexOrder = std::array<int, SmallGraph::most_vertices>;

/// Whether some way to go on from the first `placed` vertices of `order`, which match the graph's
/// own code so far, gives a larger code.
bool can_exceed_code(const SmallGraph& graph, VertexOrder& order, int placed,
                     SmallGraph::Set unplaced) {
  if (unplaced == 0) return false;
  SmallGraph::Set ties = unplaced;
  for (int i = 0; i < placed; ++i) {
    const SmallGraph::Set joined = ties & graph.neighbours[order[i]];
    if (graph.joins(placed, i)) {
      ties = joined;
    } else if (joined != 0) {
      return true;
    }
  }
  for (; ties != 0; ties &= ties - 1) {
    order[placed] = std::countr_zero(ties);
    if (can_exceed_code(graph, order, placed + 1, unplaced ^ 1U << order[placed])) return true;
  }
  return false;
}

bool has_largest_code(const SmallGraph& graph, bool is_rooted) {
  VertexOrder order{};
  return is_rooted ? !can_exceed_code(graph, order, 1, graph.all() ^ 1U)
                   : !can_exceed_code(graph, order, 0, graph.all());
}

}  // namespace

SmallGraph SmallGraph::extended(Set adjacent) const {
  SmallGraph larger = *this;
  for (int v = 0; v < order; ++v) larger.neighbours[v] |= (adjacent >> v & 1U) << order;
  larger.neighbours[larger.order++] = adjacent;
  return larger;
}

std::vector<SmallGraph> graph_classes(int order, bool is_rooted) {
  std::vector<SmallGraph> graphs(1);
  for (int k = 0; k < order; ++k) graphs = descendants(graphs, is_rooted);
  return graphs;
}

std::vector<SmallGraph> descendants(std::span<const SmallGraph> parents, bool is_rooted) {
  std::vector<SmallGraph> children;
  for (const SmallGraph& parent : parents) {
    for (SmallGraph::Set adjacent = 0; adjacent <= parent.all(); ++adjacent) {
      const SmallGraph child = parent.extended(adjacent);
      if (has_largest_code(child, is_rooted)) children.push_back(child);
    }
  }
  return children;
}

}  // namespace blocksdp
