#include "problem/normal_forecast.hpp"

#include <algorithm>

#include "linalg/operators/normal_solver.hpp"
#include "linalg/sparse/sparse_factor.hpp"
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
  /// Where its first and last entries lie among all of A's, as fractions.
  float first;
  float last;
};

/// Sorts the columns, and joins the parts of each.
void join_parts(std::vector<ColumnLength>& columns) {
  std::ranges::sort(columns, {}, &ColumnLength::position);
  std::size_t count = 0;
  for (const ColumnLength part : columns) {
    if (count > 0 && columns[count - 1].position == part.position) {
      ColumnLength& whole = columns[count - 1];
      whole = {part.position, whole.length + part.length, std::min(whole.first, part.first),
               std::max(whole.last, part.last)};
    } else {
      columns[count++] = part;
    }
  }
  columns.resize(count);
}

NormalForecast forecast_from_sample(const Communicator& comm, const SparseRows& rows) {
  const Index nonzeros = comm.sum(rows.nonzeros());
  const double share = std::clamp(1e5 / static_cast<double>(nonzeros + 1), 0.02, 1.0);
  std::vector<ColumnLength> columns;
  const Index before = comm.sum_before(rows.nonzeros());
  for (Index k = 0; k < rows.nonzeros(); ++k) {
    if (scattered(rows.positions[k]) >= share) continue;
    const float place = static_cast<float>(before + k) / static_cast<float>(nonzeros);
    columns.push_back({rows.positions[k], 1, place, place});
  }
  join_parts(columns);
  columns = route(comm, std::move(columns), [&](const ColumnLength& column) {
    return static_cast<int>(column.position % comm.size());
  });
  join_parts(columns);

  ColumnCensus census;
  for (const ColumnLength& column : columns) census.add(column.length, 1 / share);
  NormalForecast forecast{census.plan(comm, comm.sum(rows.count()), nonzeros)};
  // A cut between two ranks falls within a column with the chance of its extent.
  for (const ColumnLength& column : columns) {
    if (column.length >= forecast.plan.dense_length) continue;
    forecast.interface += static_cast<double>(column.length) * (column.last - column.first) / share;
  }
  forecast.interface = comm.sum(forecast.interface);
  return forecast;
}

/// Small blocks confine the rows that overlap to small groups.
bool has_large_matrix(const std::vector<Block>& blocks) {
  return std::ranges::any_of(blocks, [](const Block& block) {
    return block.kind == BlockKind::psd && packed_length(block) > few_overlapping_rows;
  });
}

}  // namespace

NormalForecast forecast_normal(const Problem& problem, int ranks) {
  NormalForecast forecast = forecast_from_sample(problem.comm, problem.a);
  const FactorPlan& plan = forecast.plan;
  const double triangle = plan.overlaps() / 2;
  forecast.is_tangled = triangle > affordable_factor(plan.nonzeros, ranks) ||
                        (plan.rows > few_overlapping_rows && triangle > plan.nonzeros &&
                         has_large_matrix(problem.blocks));
  const double factor = plan.rows + std::min(typical_fill * triangle, square(plan.rows) / 2);
  forecast.cost = plan.cost(factor);
  return forecast;
}

double NormalForecast::bytes_on_fullest(int ranks) const {
  const double dense = 8 * square(plan.dense_columns);
  const bool is_spread =
      plan.shared_pairs == 0 || suits_substructures(interface, plan.rows + plan.overlaps(), ranks);
  return dense + (cost.bytes - dense) / (is_spread ? ranks : 1);
}

}  // namespace blocksdp
