#include "problem/shape.hpp"

#include <array>

#include "linalg/sparse/long_rows.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp {

bool Shape::has_long_row(int ranks) const {
  return longest_row >= least_long_row(nonzeros, point_length(), ranks);
}

Shape shape_of(const Problem& problem) {
  const Communicator comm(problem.comm);
  const Bounds& bounds = problem.bounds;
  const Quadratic& q = problem.quadratic;
  return {.packing = Packing(problem.blocks),
          .rows = comm.sum(std::ssize(problem.b)),
          .nonzeros = comm.sum(problem.a.nonzeros()),
          .longest_row = comm.max(longest_row(problem.a)),
          .objective_nonzeros = comm.sum(problem.c.nonzeros()),
          .inequality_rows = comm.sum(problem.inequalities.rows.count()),
          .inequality_nonzeros = comm.sum(problem.inequalities.rows.nonzeros()),
          .has_bounds = comm.any(!bounds.block_lower.empty() || !bounds.entries.empty()),
          .has_quadratic = comm.any(!q.block_weights.empty() || q.entry_weights.nonzeros() > 0 ||
                                    !q.matrix.empty() || !q.products.empty()),
          .is_matrix_free = problem.matrix_free != nullptr};
}

std::string_view to_string(BlockKind kind) {
  constexpr std::array<std::string_view, 4> names{"free", "nonneg", "soc", "psd"};
  return names.at(static_cast<std::size_t>(kind));
}

}  // namespace blocksdp
