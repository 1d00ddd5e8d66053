#include "blocksdp/models/ramsey.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "models/parameter.hpp"
#include "models/small_graphs.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

using VertexList = std::vector<int>;

/// The subsets of `size` among `count` vertices, in rising order. Complements come in falling
/// order.
std::vector<SmallGraph::Set> subsets(int count, int size) {
  std::vector<SmallGraph::Set> found;
  for (SmallGraph::Set set = 0; set < 1U << count; ++set) {
    if (std::popcount(set) == size) found.push_back(set);
  }
  return found;
}

/// The root, then half of the other vertices, for every such half. The complement of the k-th half
/// is the k-th from the end.
std::vector<VertexList> rooted_halves(int order, int root) {
  std::vector<VertexList> halves;
  for (const SmallGraph::Set set : subsets(order - 1, order / 2)) {
    VertexList& half = halves.emplace_back(1, root);
    for (int k = 0; k < order - 1; ++k) {
      if ((set >> k & 1U) != 0) half.push_back(k < root ? k : k + 1);
    }
  }
  return halves;
}

/// For the code of each graph with vertex 0 as its root, which of the flags it is.
std::vector<Index> flags_by_code(const std::vector<SmallGraph>& flags) {
  const int order = flags.front().order;
  std::vector<Index> table(1U << triangle_size(order - 1));
  VertexList vertices(order);
  std::iota(vertices.begin(), vertices.end(), 0);
  do {
    for (Index k = 0; k < std::ssize(flags); ++k) table[flags[k].code(vertices)] = k;
  } while (std::next_permutation(vertices.begin() + 1, vertices.end()));
  return table;
}

/// A_G: the chances that a random root and a random ordered split of the rest induce two flags.
class FlagPairs {
 public:
  explicit FlagPairs(int vertices) {
    const std::vector<SmallGraph> flags = graph_classes(vertices / 2 + 1, true);
    flag_count_ = std::ssize(flags);
    flag_of_ = flags_by_code(flags);
    counts_.resize(triangle_size(flag_count_));
    for (int root = 0; root < vertices; ++root) halves_.push_back(rooted_halves(vertices, root));
  }

  [[nodiscard]] Index flag_count() const { return flag_count_; }
  /// Ordered splits, over all roots.
  [[nodiscard]] Index split_count() const { return std::ssize(halves_) * std::ssize(halves_[0]); }

  void add_entries(const SmallGraph& graph, SparseRows& rows) {
    count_pairs(graph);
    const auto splits = static_cast<double>(split_count());
    for (Index position = 0; position < std::ssize(counts_); ++position) {
      if (counts_[position] != 0) rows.add(position, counts_[position] / splits);
    }
    std::ranges::fill(counts_, 0);
  }

 private:
  void count_pairs(const SmallGraph& graph) {
    for (const std::vector<VertexList>& halves : halves_) {
      for (std::size_t k = 0; k < halves.size() / 2; ++k) {
        const Index first = flag_of_[graph.code(halves[k])];
        const Index second = flag_of_[graph.code(halves[halves.size() - 1 - k])];
        // The two orders of a split fall on one entry only on the diagonal.
        counts_[packed_position(std::min(first, second), std::max(first, second))] +=
            first == second ? 2 : 1;
      }
    }
  }

  Index flag_count_ = 0;
  std::vector<Index> flag_of_;
  std::vector<std::vector<VertexList>> halves_;  ///< By root.
  std::vector<int> counts_;
};

/// The share of the sets that are cliques or independent.
double monochromatic_share(const SmallGraph& graph, const std::vector<SmallGraph::Set>& sets) {
  const auto count = std::ranges::count_if(sets, [&](SmallGraph::Set set) {
    bool is_clique = true;
    bool is_independent = true;
    for (SmallGraph::Set rest = set; rest != 0 && (is_clique || is_independent);) {
      const int vertex = std::countr_zero(rest);
      rest &= rest - 1;
      is_clique = is_clique && (graph.neighbours[vertex] & rest) == rest;
      is_independent = is_independent && (graph.neighbours[vertex] & rest) == 0;
    }
    return is_clique || is_independent;
  });
  return static_cast<double>(count) / static_cast<double>(sets.size());
}

/// An even piece of the graphs on so many vertices.
std::vector<SmallGraph> own_graph_classes(const Communicator& comm, int vertices) {
  const std::vector<SmallGraph> parents = graph_classes(vertices - 1);
  const Partition range = Partition::even(comm, std::ssize(parents));
  const std::vector<SmallGraph> children =
      descendants(std::span(parents).subspan(range.begin(), range.length()));
  return repartition(comm, children,
                     Partition::even(comm, comm.sum(std::ssize(children))).length());
}

}  // namespace

Problem generate(const RamseyModel& model, MPI_Comm comm) {
  require_between("the number of vertices", model.vertices, 3, SmallGraph::most_vertices);
  if (model.vertices % 2 == 0) {
    throw InputError(fmt::format("the number of vertices is {}, but must be odd", model.vertices));
  }
  require_between("the clique's size", model.clique, 2, model.vertices);

  const auto vertices = static_cast<int>(model.vertices);
  const std::vector<SmallGraph> graphs = own_graph_classes(comm, vertices);
  const Partition rows = Partition::of_pieces(comm, std::ssize(graphs));
  const std::vector<SmallGraph::Set> sets = subsets(vertices, static_cast<int>(model.clique));
  FlagPairs pairs(vertices);
  const Index t = triangle_size(pairs.flag_count());
  const Index most_nonzeros = rows.total() * (pairs.split_count() / 2 + 2);
  require_room(comm, {static_cast<double>(rows.total()), static_cast<double>(most_nonzeros)});

  Problem problem{.comm = comm,
                  .blocks = {{BlockKind::psd, pairs.flag_count()},
                             {BlockKind::free, 1},
                             {BlockKind::nonneg, rows.total()}},
                  .sense = Sense::maximise};
  if (Communicator(comm).is_root()) problem.c.add(t, 1);
  collectively(comm, [&] {
    problem.a.positions.reserve(rows.length() * (pairs.split_count() / 2 + 2));
    problem.a.values.reserve(problem.a.positions.capacity());
    for (Index row = 0; row < rows.length(); ++row) {
      pairs.add_entries(graphs[row], problem.a);
      problem.a.add(t, 1);
      problem.a.add(t + 1 + rows.begin() + row, 1);
      problem.a.end_row();
      problem.b.push_back(monochromatic_share(graphs[row], sets));
    }
  });
  return problem;
}

}  // namespace blocksdp
