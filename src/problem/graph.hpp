#pragma once

#include <vector>

#include "problem/table.hpp"

namespace blocksdp {

/// Vertices count from 0, and i ≤ j.
struct Edge {
  Index i = 0;
  Index j = 0;
  double weight = 1;

  friend bool operator==(const Edge&, const Edge&) = default;
};

/// An undirected graph, or the upper triangle of a symmetric matrix.
struct Graph {
  Index vertices = 0;  ///< The same on every rank.
  /// A piece of the edges, which rise by (i, j) and are not repeated. Those that share an i lie on
  /// one rank. Loops and zero weights are kept.
  std::vector<Edge> edges;
  Reading reading;
};

}  // namespace blocksdp
