#include <fmt/format.h>

#include "parallel/pieces.hpp"
#include "parallel/random.hpp"
#include "prepare/presolve/step.hpp"
#include "prepare/presolve/variable_map.hpp"
#include "problem/factor/layout.hpp"
#include "problem/rows.hpp"

// In the dual problem these are equalities written as two opposite inequalities, which is how
// modelling tools put them into SDPA files.

namespace blocksdp::presolve {
namespace {

/// Of nonneg variables whose columns and costs are multiples with both signs, the leader becomes
/// free and the others go. A negative value returns to a member of the opposite sign.
class SplitVariables final : public Step {
 public:
  /// `groups` is by position, and the same on every rank.
  SplitVariables(const Communicator& comm, VariableMap variables,
                 const std::vector<Multiple>& groups)
      : comm_(comm),
        variables_(std::move(variables)),
        pairs_(first_of_each_group(groups)),
        count_(std::ssize(pairs_)) {
    if (comm.is_root()) {
      groups_ = groups;
    } else {
      pairs_.clear();
    }
  }

  [[nodiscard]] std::string summary() const override {
    return fmt::format("split free variables merged: {}", count_);
  }

  void apply(Problem& problem) const override { variables_.apply(problem); }

  void restore(Solution& solution, Meaning /*meaning*/) const override {
    variables_.restore(solution);
    unfold(comm_, within_x(pairs_, solution), std::vector<double>(pairs_.size(), 1), solution.x);
  }

  void reduce(Solution& solution) const override {
    fold(comm_, within_x(groups_, solution), solution.x);
    variables_.reduce(solution);
  }

 private:
  /// Beside a factor, x holds only the scalars.
  [[nodiscard]] std::vector<Multiple> within_x(std::vector<Multiple> multiples,
                                               const Solution& solution) const {
    if (!solution.factor) return multiples;
    const FactorLayout layout(variables_.old_blocks());
    for (Multiple& multiple : multiples) {
      for (Index* position : {&multiple.leader, &multiple.member}) {
        const Place place = layout.packing().place(*position);
        *position = layout.first(place.block) + place.i;
      }
    }
    return multiples;
  }

  Communicator comm_;
  VariableMap variables_;
  std::vector<Multiple> groups_;  ///< On the root only.
  std::vector<Multiple> pairs_;   ///< On the root only.
  Index count_;
};

/// Calls `visit(row, line, value)` for this rank's entries in nonneg columns; c is row −1.
template <class Visit>
void for_each_nonneg_entry(const Problem& problem, const Lines& lines, Visit visit) {
  const Index first_row = Communicator(problem.comm).sum_before(problem.a.count());
  lines.for_each_nonneg({problem.c.positions, problem.c.values},
                        [&](Index line, double value) { visit(-1, line, value); });
  for (Index row = 0; row < problem.a.count(); ++row) {
    lines.for_each_nonneg(row_of(problem.a, row),
                          [&](Index line, double value) { visit(first_row + row, line, value); });
  }
}

/// The lines whose column may have an opposite, judged by its pattern of signs: only these are
/// worth transposing.
std::vector<Index> candidate_lines(const Problem& problem, const Lines& lines) {
  std::vector<Index> sums(lines.count());
  for_each_nonneg_entry(problem, lines, [&](Index row, Index line, double value) {
    const Index weight = 1 + Random(0, row).below(Index{1} << 30);
    sums[line] += value > 0 ? weight : -weight;
  });
  Communicator(problem.comm).sum_each(sums);

  std::vector<Index> sorted = sums;
  std::ranges::sort(sorted);
  std::vector<Index> candidates;
  for (Index line = 0; line < lines.count(); ++line) {
    if (sums[line] != 0 && std::ranges::binary_search(sorted, -sums[line])) {
      candidates.push_back(line);
    }
  }
  return candidates;
}

/// A piece of the candidates' columns, each as a row.
SparseRows columns_of(const Problem& problem, const Lines& lines,
                      const std::vector<Index>& candidates) {
  std::vector<MatrixEntry> entries;
  for_each_nonneg_entry(problem, lines, [&](Index row, Index line, double value) {
    const auto found = std::ranges::lower_bound(candidates, line);
    if (found == candidates.end() || *found != line) return;
    entries.push_back({found - candidates.begin(), row, value});
  });
  const Partition partition = Partition::even(problem.comm, std::ssize(candidates));
  entries = route(problem.comm, std::move(entries),
                  [&](const MatrixEntry& entry) { return partition.owner(entry.row); });
  std::ranges::sort(entries, {}, &MatrixEntry::row);

  SparseRows columns;
  auto entry = entries.begin();
  for (Index column = partition.begin(); column < partition.end(); ++column) {
    for (; entry != entries.end() && entry->row == column; ++entry) {
      columns.add(entry->column, entry->value);
    }
    columns.end_row();
  }
  tidy(columns);
  return columns;
}

}  // namespace

Finding find_split_variables(const Problem& problem, const Context& /*context*/) {
  const Communicator comm(problem.comm);
  Lines lines(problem.blocks);
  if (!lines.has_nonneg()) return {};
  const std::vector<Index> candidates = candidate_lines(problem, lines);
  if (candidates.empty()) return {};

  const SparseRows columns = columns_of(problem, lines, candidates);
  std::vector<Multiple> groups = opposed_groups(
      comm, find_multiples(comm, columns.count(), [&](Index k) { return row_of(columns, k); }));
  if (groups.empty()) return {};

  std::vector<Index> homes = present_homes(lines);
  for (Multiple& multiple : groups) {
    homes[candidates[multiple.leader]] = among_free;
    homes[candidates[multiple.member]] = nowhere;
    multiple.leader = lines.position(candidates[multiple.leader]);
    multiple.member = lines.position(candidates[multiple.member]);
  }
  return {
      std::make_unique<SplitVariables>(comm, VariableMap(comm, std::move(lines), homes), groups)};
}

}  // namespace blocksdp::presolve
