#include "prepare/presolve/step.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/partition.hpp"
#include "problem/products.hpp"
#include "problem/shape.hpp"

namespace blocksdp::presolve {

std::function<Solution()> zero_solution_of(const Problem& problem) {
  const Shape shape = shape_of(problem);
  return [entries = Partition::even(problem.comm, shape.point_length()).length(),
          rows = problem.b.size(), inequalities = problem.inequalities.rows.count(),
          has_bounds = shape.has_bounds] {
    using Zeros = std::vector<double>;
    return Solution{.x = Zeros(entries),
                    .y = Zeros(rows),
                    .z = Zeros(entries),
                    .w = Zeros(inequalities),
                    .t = Zeros(has_bounds ? entries : 0)};
  };
}

double largest_magnitude(const Problem& problem, const std::vector<double>& values) {
  return blocksdp::largest_magnitude(problem.comm, values);
}

}  // namespace blocksdp::presolve
