#include "problem/structure.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

/// One PSD block, of which each constraint fixes one entry.
bool fixes_single_entries(const Problem& problem) {
  const Shape shape = shape_of(problem);
  if (shape.blocks().size() != 1 || shape.blocks()[0].kind != BlockKind::psd || shape.rows == 0 ||
      shape.nonzeros != shape.rows || !shape.is_linear_conic() || shape.is_matrix_free) {
    return false;
  }
  const std::vector<Index>& starts = problem.a.starts;
  return Communicator(problem.comm).all(std::ranges::adjacent_find(starts) == starts.end());
}

}  // namespace

bool has_diagonal_constraints(const Problem& problem) {
  if (!fixes_single_entries(problem)) return false;
  const Communicator comm(problem.comm);
  const Index order = problem.blocks[0].size;
  if (comm.sum(problem.a.count()) != order) return false;

  const Packing packing(problem.blocks);
  std::vector<Index> fixed;
  for (Index row = 0; row < problem.a.count(); ++row) {
    const Place place = packing.place(problem.a.positions[row]);
    const double value = problem.b[row] / problem.a.values[row];
    if (place.i == place.j && value > 0 && std::isnormal(value)) fixed.push_back(place.i);
  }
  std::vector<double> counts(Partition::even(comm, order).length());
  accumulate(comm, counts, fixed, std::vector<double>(fixed.size(), 1));
  return comm.all(std::ranges::count(counts, 1) == std::ssize(counts));
}

bool has_completion_structure(const Problem& problem) {
  if (!fixes_single_entries(problem)) return false;
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  const auto is_diagonal = [&](Index position) { return packing.place(position).weight() == 1; };
  const auto is_positive = [&](double cost) { return objective_sign(problem) * cost > 0; };
  return comm.sum(problem.c.nonzeros()) == problem.blocks[0].size &&
         comm.all(std::ranges::none_of(problem.a.positions, is_diagonal) &&
                  std::ranges::all_of(problem.c.positions, is_diagonal) &&
                  std::ranges::all_of(problem.c.values, is_positive));
}

}  // namespace blocksdp
