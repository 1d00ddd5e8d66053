#include <fmt/format.h>

#include <cmath>
#include <iterator>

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
  /// `groups` is a share, by position.
  SplitVariables(const Communicator& comm, VariableMap variables, std::vector<Multiple> groups)
      : comm_(comm),
        variables_(std::move(variables)),
        groups_(std::move(groups)),
        pairs_(first_of_each_group(groups_)),
        count_(comm.sum(std::ssize(pairs_))) {}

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
  std::vector<Multiple> groups_;
  std::vector<Multiple> pairs_;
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

/// Of this rank's `sums`, sorted, those whose negative some rank has.
std::vector<double> sums_with_opposites(const Communicator& comm, std::vector<double> sums) {
  struct Offer {
    double sum;
    Index rank;
  };
  std::ranges::sort(sums);
  sums.erase(std::unique(sums.begin(), sums.end()), sums.end());
  std::vector<Offer> offers;
  for (const double sum : sums) {
    if (sum != 0) offers.push_back({sum, comm.rank()});
  }
  offers = route(comm, std::move(offers), [&](const Offer& offer) {
    return static_cast<Index>(std::abs(offer.sum)) % comm.size();
  });
  std::ranges::sort(offers, {}, &Offer::sum);
  std::vector<Offer> matches;
  std::ranges::copy_if(offers, std::back_inserter(matches), [&](const Offer& offer) {
    return std::ranges::binary_search(offers, -offer.sum, {}, &Offer::sum);
  });

  sums.clear();
  for (const Offer& match : route(comm, std::move(matches), std::mem_fn(&Offer::rank)))
    sums.push_back(match.sum);
  std::ranges::sort(sums);
  return sums;
}

/// This rank's lines whose column may have an opposite, judged by its pattern of signs: only these
/// are worth transposing.
std::vector<Index> candidate_lines(const Problem& problem, const Lines& lines,
                                   const Ghosts& touched) {
  Vector sums(touched.count());
  for_each_nonneg_entry(problem, lines, [&](Index row, Index line, double value) {
    const auto weight = static_cast<double>(1 + Random(0, row).below(Index{1} << 30));
    sums[touched.slot(line)] += std::copysign(weight, value);
  });
  sums = touched.sum(std::move(sums));

  const Vector opposed = sums_with_opposites(lines.comm(), sums);
  std::vector<Index> candidates;
  for (Index k = 0; k < std::ssize(sums); ++k) {
    if (std::ranges::binary_search(opposed, sums[k])) candidates.push_back(lines.own().begin() + k);
  }
  return candidates;
}

/// The columns of this rank's candidates, each as a row.
SparseRows columns_of(const Problem& problem, const Lines& lines, const Ghosts& touched,
                      const std::vector<Index>& candidates) {
  const Vector is_candidate =
      touched.from(marks_at(lines.comm(), lines.own().length(), candidates));
  std::vector<MatrixEntry> entries;
  for_each_nonneg_entry(problem, lines, [&](Index row, Index line, double value) {
    if (is_candidate[touched.slot(line)] != 0) entries.push_back({line, row, value});
  });
  entries = route(problem.comm, std::move(entries),
                  [&](const MatrixEntry& entry) { return lines.own().owner(entry.row); });
  std::ranges::sort(entries, {}, &MatrixEntry::row);

  SparseRows columns;
  auto entry = entries.begin();
  for (const Index line : candidates) {
    for (; entry != entries.end() && entry->row == line; ++entry) {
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
  Lines lines(comm, problem.blocks);
  if (!lines.has_nonneg()) return {};
  const Ghosts touched = lines.touched_by({problem.c.positions, problem.a.positions});
  const std::vector<Index> candidates = candidate_lines(problem, lines, touched);
  if (comm.all(candidates.empty())) return {};

  const SparseRows columns = columns_of(problem, lines, touched, candidates);
  std::vector<Multiple> groups =
      opposed_groups(comm, columns.count(), [&](Index k) { return row_of(columns, k); });
  if (comm.all(groups.empty())) return {};

  const std::vector<Index> leaders = fetch(comm, candidates, list_of(groups, &Multiple::leader));
  const std::vector<Index> members = fetch(comm, candidates, list_of(groups, &Multiple::member));
  std::vector<Index> homes = present_homes(lines);
  rehouse(lines, leaders, among_free, homes);
  rehouse(lines, members, nowhere, homes);
  for (std::size_t k = 0; k < groups.size(); ++k) {
    groups[k].leader = lines.position(leaders[k]);
    groups[k].member = lines.position(members[k]);
  }
  return {std::make_unique<SplitVariables>(comm, VariableMap(std::move(lines), homes),
                                           std::move(groups))};
}

}  // namespace blocksdp::presolve
