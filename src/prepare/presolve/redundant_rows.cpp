#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "parallel/pieces.hpp"
#include "prepare/presolve/multiples.hpp"
#include "prepare/presolve/row_map.hpp"
#include "prepare/presolve/step.hpp"

namespace blocksdp::presolve {
namespace {

/// Repeated rows agree if their right-hand sides do to this relative accuracy.
constexpr double agreement_tolerance = 1e-9;

/// A removed row gets the multiplier zero; its leader carries the whole group's.
class RedundantRows final : public Step {
 public:
  RedundantRows(const Communicator& comm, RowMap rows, std::vector<Multiple> repeats)
      : comm_(comm), rows_(std::move(rows)), repeats_(std::move(repeats)) {}

  [[nodiscard]] std::string summary() const override {
    return fmt::format("empty or repeated rows removed: {}", rows_.removed_count());
  }

  void apply(Problem& problem) const override { rows_.apply(problem); }

  void restore(Solution& solution, Meaning /*meaning*/) const override {
    solution.y = rows_.restore(solution.y);
  }

  void reduce(Solution& solution) const override {
    fold(comm_, repeats_, solution.y);
    solution.y = rows_.reduce(solution.y);
  }

 private:
  Communicator comm_;
  RowMap rows_;
  std::vector<Multiple> repeats_;
};

/// Taking a row's leader from it leaves 0 = excess.
struct Conflict {
  Multiple rows;
  double excess = 0;
};

/// The first of the largest conflicts, or one without excess.
Conflict worst_conflict(const Problem& problem, const std::vector<Multiple>& redundant,
                        Index first_row) {
  const Communicator comm(problem.comm);
  const double noise = negligible * largest_magnitude(problem, problem.b);
  const std::vector<double> leading = fetch(comm, problem.b, list_of(redundant, &Multiple::leader));
  const auto severity = [](const Conflict& conflict) {
    return std::pair(std::abs(conflict.excess), -conflict.rows.member);
  };
  Conflict worst;
  for (std::size_t k = 0; k < redundant.size(); ++k) {
    const double b = problem.b[redundant[k].member - first_row];
    const Conflict conflict{redundant[k], b - redundant[k].ratio * leading[k]};
    if (std::abs(conflict.excess) <= noise + agreement_tolerance * std::abs(b)) continue;
    worst = std::ranges::max(worst, conflict, {}, severity);
  }
  return std::ranges::max(comm.gather_all(worst), {}, severity);
}

Settlement infeasible_by(const Conflict& conflict, const Problem& problem, Index first_row) {
  const Multiple& rows = conflict.rows;
  std::string reason = rows.ratio == 0
                           ? fmt::format("a constraint reads 0 = {:g}", conflict.excess)
                           : fmt::format("two copies of a constraint differ by {:g} on the right",
                                         std::abs(conflict.excess));
  return {Presolve::Verdict::primal_infeasible, std::move(reason),
          [conflict, first_row, zero = zero_solution_of(problem)] {
            Solution ray = zero();
            const auto add = [&](Index row, double value) {
              const Index local = row - first_row;
              if (0 <= local && local < std::ssize(ray.y)) ray.y[local] += value / conflict.excess;
            };
            add(conflict.rows.member, 1);
            add(conflict.rows.leader, -conflict.rows.ratio);
            return ray;
          }};
}

}  // namespace

Finding find_redundant_rows(const Problem& problem, const Context& /*context*/) {
  const Communicator comm(problem.comm);
  const SparseRows& a = problem.a;
  const Index first_row = comm.sum_before(a.count());
  std::vector<Multiple> redundant =
      find_multiples(comm, a.count(), [&](Index row) { return row_of(a, row); });
  for (Index row = 0; row < a.count(); ++row) {
    // An empty row is zero times itself.
    if (a.starts[row] == a.starts[row + 1]) redundant.push_back({first_row + row, first_row + row});
  }
  if (comm.all(redundant.empty())) return {};

  const Conflict conflict = worst_conflict(problem, redundant, first_row);
  if (conflict.excess != 0) return {.settlement = infeasible_by(conflict, problem, first_row)};

  std::vector<bool> is_removed(a.count());
  for (const Multiple& row : redundant) is_removed[row.member - first_row] = true;
  return {std::make_unique<RedundantRows>(comm, RowMap(comm, std::move(is_removed)),
                                          std::move(redundant))};
}

}  // namespace blocksdp::presolve
