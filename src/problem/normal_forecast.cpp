#include "problem/normal_forecast.hpp"

#include <algorithm>

#include "linalg/operators/normal_solver.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

/// So many rows may all overlap, and their factor is still quick to make.
constexpr Index few_overlapping_rows = 10000;

/// The factor's nonzeros over those in a triangle of the matrix.
constexpr double typical_fill = 3;

/// In [0, 1), and evenly spread over any run of positions: multiples of the golden ratio.
double scattered(Index position) {
  const std::uint64_t bits = static_cast<std::uint64_t>(position) * 0x9e3779b97f4a7c15;
  return static_cast<double>(static_cast<Index>(bits >> 11)) * 0x1p-53;
}

struct ColumnLength {
  Index position;
  Index length;
};

/// Sorts the columns, and joins the parts of each.
void join_parts(std::vector<ColumnLength>& columns) {
  std::ranges::sort(columns, {}, &ColumnLength::position);
  std::size_t count = 0;
  for (const ColumnLength part : columns) {
    if (count > 0 && columns[count - 1].position == part.position) {
      columns[count - 1].length += part.length;
    } else {
      columns[count++] = part;
    }
  }
  columns.resize(count);
}

FactorPlan plan_from_sample(const Communicator& comm, const SparseRows& rows) {
  const Index nonzeros = comm.sum(rows.nonzeros());
  const double share = std::clamp(1e5 / static_cast<double>(nonzeros + 1), 0.02, 1.0);
  std::vector<ColumnLength> columns;
  for (const Index position : rows.positions) {
    if (scattered(position) < share) columns.push_back({position, 1});
  }
  join_parts(columns);
  columns = route(comm, std::move(columns), [&](const ColumnLength& column) {
    return static_cast<int>(column.position % comm.size());
  });
  join_parts(columns);

  ColumnCensus census;
  for (const ColumnLength& column : columns) census.add(column.length, 1 / share);
  return census.plan(comm, comm.sum(rows.count()), nonzeros);
}

/// Small blocks confine the rows that overlap to small groups.
bool has_large_matrix(const std::vector<Block>& blocks) {
  return std::ranges::any_of(blocks, [](const Block& block) {
    return block.kind == BlockKind::psd && packed_length(block) > few_overlapping_rows;
  });
}

}  // namespace

NormalForecast forecast_normal(const Problem& problem, int ranks) {
  const FactorPlan plan = plan_from_sample(problem.comm, problem.a);
  const double triangle = plan.overlaps() / 2;
  const bool is_tangled = triangle > affordable_factor(plan.nonzeros, ranks) ||
                          (plan.rows > few_overlapping_rows && triangle > plan.nonzeros &&
                           has_large_matrix(problem.blocks));
  const double factor = plan.rows + std::min(typical_fill * triangle, square(plan.rows) / 2);
  return {plan, is_tangled, plan.cost(factor)};
}

}  // namespace blocksdp
