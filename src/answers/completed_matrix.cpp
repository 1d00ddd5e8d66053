#include "answers/completed_matrix.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "problem/factor/factor.hpp"

namespace blocksdp {
namespace {

/// 80 MB.
constexpr Index most_completed_entries = 10'000'000;

/// The number of rows of the matrix, if the constraints all lie in one corner of X; or 0.
Index completed_rows(const Problem& problem) {
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  Index rows = 0;
  Index first_column = problem.blocks[0].size;
  for (const Index position : problem.a.positions) {
    const Place place = packing.place(position);
    rows = std::max(rows, place.i + 1);
    first_column = std::min(first_column, place.j);
  }
  rows = comm.max(rows);
  return rows > comm.min(first_column) ? 0 : rows;
}

DenseRows corner_of(const Problem& problem, const Solution& solution, Index rows) {
  const Index order = problem.blocks[0].size;
  const Partition range = Partition::even(problem.comm, rows);
  std::vector<Index> positions;
  for (Index i = range.begin(); i < range.end(); ++i) {
    for (Index j = rows; j < order; ++j) positions.push_back(packed_position(i, j));
  }
  Vector entries = primal_entries(problem, solution, positions);
  return {order - rows, std::move(entries)};
}

/// V = [L; R]. A single column gets a second of zeros, lest a file hold it as a plain vector.
std::pair<DenseRows, DenseRows> halves_of(const Problem& problem, const Solution& solution,
                                          Index rows) {
  const DenseRows v = std::move(split_factor(problem, solution).front());
  const Index columns = std::max(v.columns, Index{2});
  std::pair halves{DenseRows{.columns = columns}, DenseRows{.columns = columns}};
  const Partition range = Partition::even(problem.comm, problem.blocks[0].size);
  for (Index row = range.begin(); row < range.end(); ++row) {
    Vector& values = (row < rows ? halves.first : halves.second).values;
    const auto first = v.values.begin() + (row - range.begin()) * v.columns;
    values.insert(values.end(), first, first + v.columns);
    values.insert(values.end(), columns - v.columns, 0);
  }
  return halves;
}

}  // namespace

void add_completed_matrix(const Problem& problem, const Context& context, bool must_be_whole,
                          Result& result) {
  const Communicator comm(problem.comm);
  const Index rows = completed_rows(problem);
  if (rows == 0) return;
  const Index columns = problem.blocks[0].size - rows;
  const bool is_whole = must_be_whole || rows * columns <= most_completed_entries;
  if (is_whole) {
    result.model["completed"] = corner_of(problem, result.solution, rows);
  } else {
    std::tie(result.model["completed_left"], result.model["completed_right"]) =
        halves_of(problem, result.solution, rows);
  }
  context.note(fmt::format("completed a matrix of {} by {}{}", rows, columns,
                           is_whole ? "" : ", as two factors"));

  const Vector& costs = problem.c.values;
  const double cost = comm.max(costs.empty() ? -infinity : costs.front());
  if (comm.all(std::ranges::count(costs, cost) == std::ssize(costs)) && !problem.dualized) {
    result.details["nuclear_norm"] = (result.measures.objective - problem.offset) / (2 * cost);
  }
}

}  // namespace blocksdp
