#include <fmt/format.h>

#include <algorithm>

#include "blocksdp/error.hpp"
#include "blocksdp/factors.hpp"
#include "problem/factor/factor.hpp"

namespace blocksdp {

std::vector<DenseRows> split_factor(const Problem& problem, const Solution& solution) {
  require_factor_fits(problem, solution);
  const Communicator comm(problem.comm);
  const FactorLayout layout(problem.blocks);
  const Index columns = solution.factor->columns;
  const Partition range = Partition::even(comm, layout.rows());
  const Vector rows = repartition(comm, solution.factor->values, range.length() * columns);

  std::vector<DenseRows> factors(problem.blocks.size(), DenseRows{.columns = columns});
  layout.for_each_row(range.begin(), range.end(), [&](Index row, const Place& place) {
    const auto first = rows.begin() + (row - range.begin()) * columns;
    Vector& values = factors[place.block].values;
    values.insert(values.end(), first, first + columns);
  });
  return factors;
}

DenseRows stack_factors(const Problem& problem, const std::vector<DenseRows>& factors) {
  const Communicator comm(problem.comm);
  if (comm.any(factors.size() != problem.blocks.size())) {
    throw InputError("there must be one factor for each block");
  }
  const FactorLayout layout(problem.blocks);
  DenseRows stacked;
  for (const DenseRows& factor : factors)
    stacked.columns = std::max(stacked.columns, factor.columns);
  stacked.values.resize(Partition::even(comm, layout.rows()).length() * stacked.columns);

  for (Index block = 0; block < std::ssize(factors); ++block) {
    const auto& [columns, values] = factors[block];
    const Index order = layout.is_matrix(block) ? problem.blocks[block].size : 0;
    const Partition held = Partition::of_pieces(comm, std::ssize(values));
    if (columns < 0 || held.total() != order * columns) {
      throw InputError(fmt::format("the factor of block {} has {} rows, but should have {}", block,
                                   held.total() / std::max(columns, Index{1}), order));
    }
    std::vector<Index> places;
    places.reserve(values.size());
    for (Index k = held.begin(); k < held.end(); ++k) {
      places.push_back((layout.first(block) + k / columns) * stacked.columns + k % columns);
    }
    accumulate(comm, stacked.values, places, values);
  }
  return stacked;
}

}  // namespace blocksdp
