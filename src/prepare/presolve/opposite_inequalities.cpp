#include <fmt/format.h>

#include <cmath>

#include "parallel/pieces.hpp"
#include "prepare/presolve/row_map.hpp"
#include "prepare/presolve/step.hpp"
#include "prepare/presolve/variable_map.hpp"

namespace blocksdp::presolve {
namespace {

/// A nonneg variable with no cost that appears in one row only.
struct Slack {
  Index line = nowhere;
  Index position = 0;
  Index row = 0;  ///< Over all ranks.
  double coefficient = 0;

  /// The factor that turns the row into "… ≤ b".
  [[nodiscard]] double orientation() const { return std::copysign(1.0, coefficient); }
};

/// One rank's share of the groups of inequalities.
struct InequalityGroups {
  std::vector<Multiple> members;
  std::vector<Multiple> pairs;
  std::vector<double> signs;  ///< For each pair, the sign that its leader's multiplier may have.
  std::vector<Slack> slacks;
};

/// Of inequalities that together make an equality, the leader stays, without its slack. A
/// multiplier of the wrong sign for it returns to a member that points the other way.
class OppositeInequalities final : public Step {
 public:
  OppositeInequalities(const Communicator& comm, RowMap rows, VariableMap variables,
                       InequalityGroups groups)
      : comm_(comm),
        rows_(std::move(rows)),
        variables_(std::move(variables)),
        groups_(std::move(groups)) {}

  [[nodiscard]] std::string summary() const override {
    return fmt::format("inequalities merged with their opposites: {}", rows_.removed_count());
  }

  void apply(Problem& problem) const override {
    rows_.apply(problem);
    variables_.apply(problem);
  }

  void restore(Solution& solution, Meaning /*meaning*/) const override {
    variables_.restore(solution);
    solution.y = rows_.restore(solution.y);
    unfold(comm_, groups_.pairs, groups_.signs, solution.y);
    if (solution.factor) return;

    const Index first_row = comm_.sum_before(std::ssize(solution.y));
    SparseVector z;
    for (const Slack& slack : groups_.slacks) {
      z.add(slack.position, -slack.coefficient * solution.y[slack.row - first_row]);
    }
    accumulate(comm_, solution.z, z.positions, z.values);
  }

  void reduce(Solution& solution) const override {
    fold(comm_, groups_.members, solution.y);
    solution.y = rows_.reduce(solution.y);
    variables_.reduce(solution);
  }

 private:
  Communicator comm_;
  RowMap rows_;
  VariableMap variables_;
  InequalityGroups groups_;
};

/// For each of this rank's rows, its slack if it has exactly one.
std::vector<Slack> slacks_of(const Problem& problem, const Lines& lines, Index first_row) {
  const SparseRows& a = problem.a;
  const Ghosts touched = lines.touched_by({problem.c.positions, a.positions});
  Vector uses(touched.count());
  lines.for_each_nonneg({problem.c.positions, problem.c.values},
                        [&](Index line, double /*value*/) { uses[touched.slot(line)] += 2; });
  for (Index row = 0; row < a.count(); ++row) {
    lines.for_each_nonneg(row_of(a, row),
                          [&](Index line, double /*value*/) { ++uses[touched.slot(line)]; });
  }
  uses = touched.from(touched.sum(std::move(uses)));

  std::vector<Slack> slacks(a.count());
  for (Index row = 0; row < a.count(); ++row) {
    int found = 0;
    lines.for_each_nonneg(row_of(a, row), [&](Index line, double value) {
      if (uses[touched.slot(line)] != 1) return;
      slacks[row] =
          ++found == 1 ? Slack{line, lines.position(line), first_row + row, value} : Slack();
    });
  }
  return slacks;
}

/// Groups the rows as inequalities "… ≤ b", each without its slack and with b at its end.
std::vector<Multiple> opposed_inequalities(const Problem& problem, const std::vector<Slack>& slacks,
                                           Index point_length) {
  SparseVector inequality;
  const auto view = [&](Index row) -> RowView {
    const Slack& slack = slacks[row];
    if (slack.line == nowhere) return {};
    const RowView whole = row_of(problem.a, row);
    auto& [positions, values] = inequality;
    positions.assign(whole.positions.begin(), whole.positions.end());
    values.assign(whole.values.begin(), whole.values.end());
    const auto at = std::ranges::lower_bound(positions, slack.position) - positions.begin();
    positions.erase(positions.begin() + at);
    values.erase(values.begin() + at);
    if (problem.b[row] != 0) inequality.add(point_length, problem.b[row]);
    if (slack.coefficient < 0) std::ranges::transform(values, values.begin(), std::negate());
    return {positions, values};
  };
  return opposed_groups(problem.comm, problem.a.count(), view);
}

/// The share of the rank that holds each leader, with ratios between the rows as they are written.
InequalityGroups share_groups(const Communicator& comm, const Partition& rows,
                              std::vector<Multiple> all, const std::vector<Slack>& slacks,
                              const std::vector<bool>& is_removed) {
  InequalityGroups groups;
  const auto slack_of = [&](Index row) { return slacks[row - rows.begin()]; };
  for (std::size_t row = 0; row < slacks.size(); ++row) {
    if (is_removed[row]) groups.slacks.push_back(slacks[row]);
  }

  std::vector<double> orientations(slacks.size());
  std::ranges::transform(slacks, orientations.begin(), &Slack::orientation);
  orientations = fetch(comm, orientations, list_of(all, &Multiple::member));
  for (std::size_t k = 0; k < all.size(); ++k) {
    all[k].ratio *= orientations[k] * slack_of(all[k].leader).orientation();
  }
  groups.pairs = first_of_each_group(all);
  groups.members = std::move(all);
  for (const Multiple& pair : groups.pairs) {
    groups.slacks.push_back(slack_of(pair.leader));
    groups.signs.push_back(-slack_of(pair.leader).orientation());
  }
  return groups;
}

}  // namespace

Finding find_opposite_inequalities(const Problem& problem, const Context& /*context*/) {
  const Communicator comm(problem.comm);
  Lines lines(comm, problem.blocks);
  if (!lines.has_nonneg()) return {};
  const Partition rows = Partition::of_pieces(comm, problem.a.count());
  const std::vector<Slack> slacks = slacks_of(problem, lines, rows.begin());
  std::vector<Multiple> all = opposed_inequalities(problem, slacks, lines.packing().length());
  if (comm.all(all.empty())) return {};

  const Vector is_member = marks_at(comm, rows.length(), list_of(all, &Multiple::member));
  std::vector<bool> is_removed(is_member.begin(), is_member.end());
  InequalityGroups groups = share_groups(comm, rows, std::move(all), slacks, is_removed);
  std::vector<Index> slack_lines(groups.slacks.size());
  std::ranges::transform(groups.slacks, slack_lines.begin(), &Slack::line);
  std::vector<Index> homes = present_homes(lines);
  rehouse(lines, slack_lines, nowhere, homes);
  RowMap row_map(comm, std::move(is_removed));
  VariableMap variables(std::move(lines), homes);
  return {std::make_unique<OppositeInequalities>(comm, std::move(row_map), std::move(variables),
                                                 std::move(groups))};
}

}  // namespace blocksdp::presolve
