#include "blocksdp/models/biq.hpp"

#include <algorithm>

#include "linalg/vector.hpp"
#include "models/parameter.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "parallel/partition.hpp"
#include "parallel/random.hpp"
#include "problem/model_map.hpp"
#include "problem/setting.hpp"

namespace blocksdp {
namespace {

/// The coefficient that counts an off-diagonal entry once.
constexpr double once = 0.5;

/// Y_ii = x_i, and last the corner's 1.
void add_biq_equations(Problem& problem, Index n) {
  const Partition range = Partition::even(problem.comm, n + 1);
  for (Index i = range.begin(); i < range.end(); ++i) {
    problem.a.add(packed_position(i, i), 1);
    if (i < n) problem.a.add(packed_position(i, n), -once);
    problem.a.end_row();
    problem.b.push_back(i < n ? 0 : 1);
  }
}

void add_biq_cuts(Problem& problem, Index n) {
  Inequalities& cuts = problem.inequalities;
  const auto add_cut = [&](Index i, Index j, double sign, std::initializer_list<Index> ends,
                           double lower) {
    cuts.rows.add(packed_position(i, j), sign * once);
    for (const Index end : ends) cuts.rows.add(packed_position(end, n), -sign * once);
    cuts.rows.end_row();
    cuts.lower.push_back(lower);
    cuts.upper.push_back(infinity);
  };
  // The pairs i < j are the places (i, j − 1) of a triangle of order n − 1.
  const Packing pairs({{BlockKind::psd, n - 1}});
  const Partition range = Partition::even(problem.comm, pairs.length());
  pairs.for_each(range.begin(), range.end(), [&](Index /*position*/, const Place& place) {
    const Index i = place.i;
    const Index j = place.j + 1;
    add_cut(i, j, -1, {i}, 0);
    add_cut(i, j, -1, {j}, 0);
    add_cut(i, j, 1, {i, j}, -1);
  });
}

/// An even piece of GGᵀ/rank, for a standard normal G.
Vector random_gram_matrix(const Problem& problem, Index rank, Random random) {
  const Packing packing(problem.blocks);
  Vector g(problem.blocks[0].size * rank);
  for (double& entry : g) entry = random.normal();
  const Partition range = Partition::even(problem.comm, packing.length());
  Vector piece;
  packing.for_each(range.begin(), range.end(), [&](Index /*position*/, const Place& place) {
    double sum = 0;
    for (Index k = 0; k < rank; ++k) sum += g[place.i * rank + k] * g[place.j * rank + k];
    piece.push_back(sum / static_cast<double>(rank));
  });
  return piece;
}

}  // namespace

Problem generate(const BiqModel& model, MPI_Comm comm) {
  const Index n = model.variables;
  require_between("the number of variables", n, 1, 65'000);
  require_between("the rank of the quadratic term", model.quadratic_rank, 0, n + 1);
  const auto pairs = static_cast<double>(triangle_size(n));
  const double cut_pairs = model.has_cuts ? pairs : 0;
  require_room(comm, {3 * cut_pairs, 7 * cut_pairs + (model.quadratic_rank > 0 ? pairs : 0)});
  Problem problem{.comm = comm, .blocks = {{BlockKind::psd, n + 1}}};
  collectively(comm, [&] {
    for (const auto& [row, column, value] : model.entries) {
      const auto [i, j] = std::minmax(row, column);
      for (const Index index : {i, j}) require_between("an index", index, 0, n - 1);
      problem.c.add(packed_position(i, j), value);
    }
  });
  add_biq_equations(problem, n);
  problem.bounds = {.block_lower = {0}, .block_upper = {infinity}};
  if (model.has_cuts) add_biq_cuts(problem, n);
  if (model.quadratic_rank > 0) {
    problem.quadratic.products.push_back(
        {0, random_gram_matrix(problem, model.quadratic_rank, Random(model.seed, 0)),
         random_gram_matrix(problem, model.quadratic_rank, Random(model.seed, 1))});
  }
  const ModelSegment x{.start = packed_position(0, n), .size = n};
  problem.model = std::make_shared<ModelMap>(ModelMap{.vectors = {{"x", {x}}}});
  return problem;
}

}  // namespace blocksdp
