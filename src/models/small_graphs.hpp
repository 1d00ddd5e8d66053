#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace blocksdp {

/// A graph on a few vertices. Its *code* is the upper triangle of its adjacency matrix, read by
/// columns as one binary number.
struct SmallGraph {
  /// A set of vertices, one bit each.
  using Set = unsigned;
  static constexpr int most_vertices = 9;

  int order = 0;
  std::array<std::uint16_t, most_vertices> neighbours{};

  [[nodiscard]] Set all() const { return (1U << order) - 1; }
  [[nodiscard]] bool joins(int u, int v) const { return (neighbours[u] >> v & 1U) != 0; }

  /// With one more vertex, joined to these.
  [[nodiscard]] SmallGraph extended(Set adjacent) const;

  /// The code of the subgraph on these vertices, taken in this order.
  [[nodiscard]] unsigned code(std::span<const int> vertices) const {
    unsigned bits = 0;
    for (std::size_t j = 1; j < vertices.size(); ++j) {
      for (std::size_t i = 0; i < j; ++i) bits = 2 * bits + joins(vertices[j], vertices[i]);
    }
    return bits;
  }
};

/// One graph of each isomorphism class: the one with the largest code. With `is_rooted`, only
/// isomorphisms that keep vertex 0 count.
std::vector<SmallGraph> graph_classes(int order, bool is_rooted = false);

/// The classes with one more vertex that descend from these. Each has exactly one parent, since a
/// largest code begins with a largest code: Read's orderly generation.
std::vector<SmallGraph> descendants(std::span<const SmallGraph> parents, bool is_rooted = false);

}  // namespace blocksdp
