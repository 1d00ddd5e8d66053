#include "linalg/sparse/factor_plan.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <span>

#include "linalg/vector.hpp"
#include "linalg/work.hpp"

namespace blocksdp {
namespace {

/// Every rank holds a dense factor of this order.
constexpr double most_dense_columns = 16384;

constexpr double solves_per_factor = 300;

/// Nested dissection takes about this much work for each nonzero of a random pattern.
constexpr double ordering_work = 2e4;

/// Splitting costs accuracy, so it must save at least half.
constexpr double splitting_handicap = 2;

double work_per_solve(const FactorPlan& plan) {
  const FactorCost cost = plan.least_cost();
  return cost.solve + (plan.analysis_work() + cost.factoring) / solves_per_factor;
}

}  // namespace

double FactorPlan::overlaps() const { return std::min(shared_pairs, rows * (rows - 1)); }

double FactorPlan::analysis_work() const {
  // A nearly full pattern leaves little to order.
  const double emptiness = 1 - overlaps() / std::max(square(rows), 1.0);
  return 2 * work::sparse(shared_pairs) + ordering_work * overlaps() * std::max(emptiness, 0.05);
}

FactorCost FactorPlan::cost(double sparse_factor) const {
  // Of all factors with so many nonzeros, a dense one takes the most arithmetic.
  FactorCost sparse{work::cholesky(std::sqrt(2 * sparse_factor)) + 10 * work::sparse(sparse_factor),
                    2 * work::stream(sparse_factor) + 4 * work::sparse(rows),
                    12 * sparse_factor + 20 * overlaps() + 100 * rows};
  if (shared_pairs == 0) sparse = {work::stream(rows), work::stream(rows), 16 * rows};
  if (dense_columns == 0) return sparse;

  const double products = 2 * work::sparse(nonzeros);
  const double forming = is_thin() ? work::stream(square(dense_nonzeros) / rows) / 2 + 10 * products
                                   : dense_columns * (sparse.solve + products);
  return {sparse.factoring + forming + work::cholesky(dense_columns),
          2 * sparse.solve + products + work::stream(square(dense_columns)),
          sparse.bytes + 8 * square(dense_columns)};
}

void ColumnCensus::add(Index length, double weight) {
  if (length == 0) return;
  const auto k = std::bit_width(static_cast<std::uint64_t>(length)) - 1;
  const auto entries = static_cast<double>(length);
  columns_.at(k) += weight;
  nonzeros_.at(k) += weight * entries;
  pairs_.at(k) += weight * entries * (entries - 1);
}

FactorPlan ColumnCensus::plan(const Communicator& comm, Index rows, Index nonzeros) const {
  ColumnCensus all = *this;
  for (ByLength* totals : {&all.columns_, &all.nonzeros_, &all.pairs_}) comm.sum_each(*totals);
  const auto sum = [](std::span<const double> part) {
    return std::accumulate(part.begin(), part.end(), 0.0);
  };
  const auto splitting_at = [&](std::size_t k) {
    return FactorPlan{.rows = static_cast<double>(rows),
                      .nonzeros = static_cast<double>(nonzeros),
                      .dense_length = Index{1} << k,
                      .dense_columns = sum(std::span(all.columns_).subspan(k)),
                      .dense_nonzeros = sum(std::span(all.nonzeros_).subspan(k)),
                      .shared_pairs = sum(std::span(all.pairs_).first(k))};
  };

  FactorPlan best = splitting_at(pairs_.size());
  double least_work = work_per_solve(best) / splitting_handicap;
  for (std::size_t k = pairs_.size() - 1; k > 0; --k) {
    const FactorPlan split = splitting_at(k);
    if (split.dense_columns > most_dense_columns) break;
    if (work_per_solve(split) < least_work) least_work = work_per_solve(best = split);
  }
  return best;
}

}  // namespace blocksdp
