#include "answers/rounding.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/vector.hpp"
#include "parallel/pieces.hpp"
#include "parallel/random.hpp"

namespace blocksdp {
namespace {

/// The cuts are improved side by side, one in each lane of a vector.
constexpr std::size_t trials = 16;
using Sides = std::array<float, trials>;

/// Early sweeps accept losing moves too, up to a random threshold that falls to zero.
constexpr Index warm_sweeps = 60;
/// Strict gains in single precision could cycle, if the weights are not whole numbers.
constexpr Index most_sweeps = 300;

/// Flips each vertex of one colour wherever that loses less than its threshold, which is about
/// `heat` times the norm of its weights. Returns the number of flips.
BLOCKSDP_VECTORISED Index flip_vertices(const ColouredRows& graph, Index colour, double heat,
                                        Index first_vertex, Index sweep, std::span<Sides> sides) {
  Index flips = 0;
  for (const ColouredRows::Turn& turn : graph.turns(colour)) {
    Sides field{};
    float squares = 0;
    for (Index k = turn.first; k < turn.first + turn.degree; ++k) {
      const auto weight = static_cast<float>(graph.weights()[k]);
      const Sides& other = sides[graph.neighbours()[k]];
      squares += weight * weight;
#pragma omp simd
      for (std::size_t t = 0; t < trials; ++t) field[t] += weight * other[t];
    }
    const double draw = Random(0xc07, first_vertex + turn.slot, sweep).uniform();
    const float threshold = static_cast<float>(heat * draw * draw) * std::sqrt(squares);
    Sides& own = sides[turn.slot];
    int count = 0;
#pragma omp simd reduction(+ : count)
    for (std::size_t t = 0; t < trials; ++t) {
      const bool moves = own[t] * field[t] > -threshold;
      own[t] = moves ? -own[t] : own[t];
      count += moves ? 1 : 0;
    }
    flips += count;
  }
  return flips;
}

void split_by_hyperplanes(ConstSpan rows, Index columns, std::span<Sides> sides) {
  Vector normals(trials * columns);
  Random random(0x4a9e);
  for (double& entry : normals) entry = random.normal();
  for (std::size_t i = 0; i < sides.size(); ++i) {
    for (std::size_t t = 0; t < trials; ++t) {
      const double height = local_dot(rows.subspan(i * columns, columns),
                                      ConstSpan(normals).subspan(t * columns, columns));
      sides[i][t] = height < 0 ? -1 : 1;
    }
  }
}

Cut best_cut(const Communicator& comm, const ColouredRows& graph, std::span<const Sides> sides) {
  std::array<double, trials> weights{};
  for (const ColouredRows::Turn& turn : graph.turns()) {
    for (Index k = turn.first; k < turn.first + turn.degree; ++k) {
      // An edge is met from both its ends, and 1 − s_i s_j is 2 if it is cut.
      const double quarter = turn.scale * graph.weights()[k];
      const Sides& other = sides[graph.neighbours()[k]];
      for (std::size_t t = 0; t < trials; ++t)
        weights[t] += quarter * (1 - sides[turn.slot][t] * other[t]);
    }
  }
  comm.sum_each(weights);
  const auto best = std::ranges::max_element(weights) - weights.begin();
  Cut cut{.weight = weights[best]};
  for (const Sides& vertex : sides.first(graph.turns().size())) cut.sides.push_back(vertex[best]);
  return cut;
}

}  // namespace

Cut round_to_cut(const Communicator& comm, const ColouredRows& graph, const DenseRows& factor) {
  const Index own = std::ssize(graph.turns());
  std::vector<Sides> sides(graph.slots());
  const auto share = [&](Index colour) {
    graph.share(colour, std::as_writable_bytes(std::span(sides)), sizeof(Sides));
  };
  // A factor that is already cut like the graph is not copied.
  const bool is_aligned = comm.all(std::ssize(factor.values) == own * factor.columns);
  const Vector moved =
      is_aligned ? Vector() : repartition(comm, factor.values, own * factor.columns);
  split_by_hyperplanes(is_aligned ? factor.values : moved, factor.columns,
                       std::span(sides).first(own));
  for (Index colour = 0; colour < graph.colours(); ++colour) share(colour);

  const Index first_vertex = comm.sum_before(own);
  for (Index sweep = 0; sweep < most_sweeps; ++sweep) {
    const double heat = static_cast<double>(std::max(Index{0}, warm_sweeps - sweep)) / warm_sweeps;
    Index flips = 0;
    for (Index colour = 0; colour < graph.colours(); ++colour) {
      flips += flip_vertices(graph, colour, heat, first_vertex, sweep, sides);
      share(colour);
    }
    if (heat == 0 && comm.sum(flips) == 0) break;
  }
  return best_cut(comm, graph, sides);
}

}  // namespace blocksdp
