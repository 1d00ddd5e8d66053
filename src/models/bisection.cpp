#include "blocksdp/models/bisection.hpp"

#include <algorithm>

#include "blocksdp/models/maxcut.hpp"
#include "models/parameter.hpp"
#include "parallel/collective_error.hpp"

namespace blocksdp {
namespace {

constexpr Index largest_dense_balance = 1000;
constexpr Index balance_group = 16;

/// Neighbouring rows of V. Each is the mean of `span` vertices' rows, the last perhaps of fewer.
struct Tier {
  Index first = 0;
  Index count = 0;
  Index span = 1;
};

/// Adds the constraint ‖Σ w_i v_i‖² = 0, for rising i.
void add_zero_sum(Problem& problem, const SparseVector& w) {
  for (Index j = 0; j < w.nonzeros(); ++j) {
    for (Index i = 0; i <= j; ++i) {
      problem.a.add(packed_position(w.positions[i], w.positions[j]), w.values[i] * w.values[j]);
    }
  }
  problem.a.end_row();
  problem.b.push_back(0);
}

/// The weights that make rows [begin, end) of the tier add up to the sum of their vertices.
SparseVector vertex_sum(const Tier& tier, Index begin, Index end, Index vertices) {
  SparseVector w;
  for (Index k = begin; k < std::min(end, tier.count); ++k) {
    w.add(tier.first + k, static_cast<double>(std::min(tier.span, vertices - k * tier.span)));
  }
  return w;
}

/// The last rank makes these rows, which so come last on any number of ranks.
void add_balance(Problem& problem, Index vertices) {
  const Communicator comm(problem.comm);
  const bool is_last = comm.rank() == comm.size() - 1;
  Tier tier{0, vertices};
  while (vertices > largest_dense_balance && tier.count > balance_group) {
    const Tier means{tier.first + tier.count, (tier.count + balance_group - 1) / balance_group,
                     tier.span * balance_group};
    for (Index k = 0; k < means.count && is_last; ++k) {
      SparseVector w = vertex_sum(tier, k * balance_group, (k + 1) * balance_group, vertices);
      w.add(means.first + k, -vertex_sum(means, k, k + 1, vertices).values.front());
      add_zero_sum(problem, w);
    }
    tier = means;
  }
  if (is_last) add_zero_sum(problem, vertex_sum(tier, 0, tier.count, vertices));
  problem.blocks.front().size = tier.first + tier.count;
}

}  // namespace

Problem generate(const BisectionModel& model, MPI_Comm comm) {
  require_between("the number of vertices", model.vertices, 1, 1'000'000'000);
  collectively(comm, [&] {
    for (const auto& [from, to, weight] : model.edges) {
      for (const Index vertex : {from, to})
        require_between("a vertex", vertex, 0, model.vertices - 1);
    }
  });
  const Index vertices = model.vertices + model.vertices % 2;
  const auto n = static_cast<double>(vertices);
  require_room(comm, {1.1 * n, (balance_group / 2.0 + 4) * n});
  Problem problem = generate(MaxcutModel{vertices, model.edges}, comm);
  problem.sense = Sense::minimise;
  add_balance(problem, vertices);
  return problem;
}

}  // namespace blocksdp
