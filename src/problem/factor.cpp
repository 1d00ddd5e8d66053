#include "problem/factor.hpp"

#include <numeric>

#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "problem/products.hpp"

namespace blocksdp {

void expand_factor(const Problem& problem, Solution& solution) {
  if (!solution.factor) return;
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  const Partition held = Partition::even(comm, packing.length());

  const Index rank = solution.factor->columns;
  const std::vector<double> v = comm.concatenate(solution.factor->values);
  solution.factor.reset();
  solution.x.resize(held.length());
  packing.for_each(held.begin(), held.end(), [&](Index position, const Place& place) {
    const double* row = v.data() + place.i * rank;
    solution.x[position - held.begin()] =
        std::inner_product(row, row + rank, v.data() + place.j * rank, 0.0);
  });

  std::vector<double> minus_y = repartition(comm, solution.y, problem.a.count());
  for (double& value : minus_y) value = -value;
  solution.z = dense_objective(problem, held.length());
  add_rows(comm, problem.a, minus_y, solution.z);
}

}  // namespace blocksdp
