#include "methods/low_rank/form/lifting.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/pieces.hpp"
#include "problem/factor/factor.hpp"
#include "problem/factor/sketch.hpp"
#include "problem/setting.hpp"
#include "problem/shape.hpp"

namespace blocksdp::low_rank {

Lifting::Lifting(const Problem& problem)
    : problem_(problem),
      comm_(problem.comm),
      layout_(problem.blocks),
      scalars_(Partition::even(comm_, layout_.scalars())),
      slacks_(find_slacks()),
      lines_(Partition::even(comm_, number_lines())) {}

std::vector<Index> Lifting::scalars_at(std::span<const Index> positions) const {
  std::vector<Index> scalars;
  if (layout_.scalars() == 0) return scalars;
  for (const Index position : positions) {
    const Place place = layout_.packing().place(position);
    if (!layout_.is_matrix(place.block)) scalars.push_back(layout_.first(place.block) + place.i);
  }
  return scalars;
}

/// A slack is a nonnegative scalar that appears in one row of A and nowhere else. A row that may be
/// a sphere keeps its scalars.
std::vector<Lifting::Slack> Lifting::find_slacks() const {
  if (layout_.scalars() == 0) return {};
  const SparseRows& a = problem_.a;
  const std::vector<Index> in_a = scalars_at(a.positions);
  Vector uses(scalars_.length());
  for (const auto& found :
       {in_a, scalars_at(problem_.c.positions), scalars_at(problem_.inequalities.rows.positions)}) {
    accumulate(comm_, uses, found, Vector(found.size(), 1));
  }
  uses = fetch(comm_, uses, in_a);

  std::vector<Slack> slacks;
  for (Index row = 0, next = 0; row < a.count(); ++row) {
    std::optional<Slack> slack;
    bool is_round = true;
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k) {
      const Place place = layout_.packing().place(a.positions[k]);
      const BlockKind kind = layout_.kind(place.block);
      is_round = is_round && place.i == place.j && kind != BlockKind::free &&
                 a.values[k] * problem_.b[row] > 0;
      if (kind == BlockKind::nonneg && uses[next] == 1) slack = {row, in_a[next], a.values[k]};
      if (kind != BlockKind::psd) ++next;
    }
    if (slack && !is_round) slacks.push_back(*slack);
  }
  return slacks;
}

Index Lifting::number_lines() {
  std::vector<Index> scalars;
  for (const Slack& slack : slacks_) scalars.push_back(slack.scalar);
  Vector is_slack(scalars_.length());
  accumulate(comm_, is_slack, scalars, Vector(scalars.size(), 1));

  Index count = 0;
  layout_.for_each_scalar(scalars_.begin(), scalars_.end(), [&](Index scalar, const Place& place) {
    const bool has_lines = is_slack[scalar - scalars_.begin()] == 0;
    first_lines_.push_back(has_lines ? count : -1);
    if (has_lines) count += layout_.kind(place.block) == BlockKind::free ? 2 : 1;
  });
  const Index before = layout_.rows() + comm_.sum_before(count);
  for (Index& line : first_lines_) line += line < 0 ? 0 : before;
  return layout_.rows() + comm_.sum(count);
}

void Lifting::lift(std::span<const Index> starts, std::span<const Index> positions,
                   ConstSpan values, LineRows& lifted) const {
  const std::vector<Index> lines = fetch(comm_, first_lines_, scalars_at(positions));
  auto next_line = lines.begin();
  for (std::size_t row = 0; row + 1 < starts.size(); ++row) {
    for (Index k = starts[row]; k < starts[row + 1]; ++k) {
      const auto [block, i, j] = layout_.packing().place(positions[k]);
      if (layout_.is_matrix(block)) {
        lifted.entries.push_back({layout_.first(block) + i, layout_.first(block) + j, values[k]});
      } else if (const Index line = *next_line++; line >= 0) {
        lifted.entries.push_back({line, line, values[k]});
        if (layout_.kind(block) != BlockKind::free) continue;
        lifted.entries.push_back({line + 1, line + 1, -values[k]});
      }
    }
    lifted.end_row();
  }
}

LineConstraints Lifting::constraints() const {
  const auto& [inequalities, lower, upper] = problem_.inequalities;
  LineConstraints lifted;
  lifted.rows.entries.reserve(problem_.a.nonzeros() + inequalities.nonzeros());
  lifted.rows.starts.reserve(1 + problem_.a.count() + inequalities.count());
  for (const SparseRows* rows : {&problem_.a, &inequalities}) {
    lift(rows->starts, rows->positions, rows->values, lifted.rows);
  }
  lifted.b = problem_.b;
  lifted.b.resize(lifted.rows.count());
  for (const auto& [row, scalar, coefficient] : slacks_) {
    const double side = std::exchange(lifted.b[row], 0);
    lifted.intervals.push_back(coefficient > 0 ? Interval{row, -infinity, side}
                                               : Interval{row, side, infinity});
  }
  for (Index k = 0; k < inequalities.count(); ++k) {
    lifted.intervals.push_back({problem_.a.count() + k, lower[k], upper[k]});
  }
  return lifted;
}

std::vector<MatrixEntry> Lifting::cost() const {
  const Index share = Partition::even(comm_, comm_.sum(problem_.c.nonzeros())).length();
  const std::vector<Index> positions = repartition(comm_, problem_.c.positions, share);
  Vector values = repartition(comm_, problem_.c.values, share);
  scale(values, objective_sign(problem_));
  LineRows lifted;
  lift(std::vector<Index>{0, share}, positions, values, lifted);
  return std::move(lifted.entries);
}

Vector Lifting::scalar_values(const RowMatrix& v, double scale, ConstSpan targets) const {
  Vector squares(v.own_rows());
  row_products(v.own(), v.own(), v.width(), squares);
  std::vector<Index> lines;
  std::vector<std::pair<Index, double>> uses;
  layout_.for_each_scalar(scalars_.begin(), scalars_.end(), [&](Index scalar, const Place& place) {
    const Index own = scalar - scalars_.begin();
    if (first_lines_[own] < 0) return;
    for (Index k = 0; k < (layout_.kind(place.block) == BlockKind::free ? 2 : 1); ++k) {
      lines.push_back(first_lines_[own] + k);
      uses.emplace_back(own, k == 0 ? square(scale) : -square(scale));
    }
  });
  squares = fetch(comm_, squares, lines);
  Vector x(scalars_.length());
  for (std::size_t k = 0; k < uses.size(); ++k) x[uses[k].first] += uses[k].second * squares[k];

  std::vector<Index> scalars;
  Vector values;
  for (const auto& [row, scalar, coefficient] : slacks_) {
    values.push_back(std::max(0.0, (problem_.b[row] - targets[scalars.size()]) / coefficient));
    scalars.push_back(scalar);
  }
  accumulate(comm_, x, scalars, values);
  return x;
}

Solution Lifting::solution(const RowMatrix& v, Index rank, double scale, Vector multipliers,
                           ConstSpan targets) const {
  Solution solution;
  solution.x = scalar_values(v, scale, targets);
  solution.w.assign(multipliers.begin() + problem_.a.count(), multipliers.end());
  multipliers.resize(problem_.a.count());
  solution.y = std::move(multipliers);

  DenseRows& factor = solution.factor.emplace(DenseRows{.columns = rank});
  for (Index line = lines_.begin(); line < std::min(lines_.end(), layout_.rows()); ++line) {
    for (const double entry : v.row(line - lines_.begin()).first(rank)) {
      factor.values.push_back(scale * entry);
    }
  }
  return solution;
}

DenseRows Lifting::lines_of(const Solution& solution, Index columns) const {
  const DenseRows factor =
      solution.factor ? *solution.factor : sketched_factor(problem_, solution.x, columns);
  const Index matrix_lines =
      std::min(lines_.end(), layout_.rows()) - std::min(lines_.begin(), layout_.rows());
  DenseRows v{std::max(factor.columns, Index{1}),
              repartition(comm_, factor.values, matrix_lines * factor.columns)};
  v.values.resize(lines_.length() * v.columns);

  std::vector<Index> positions;
  std::vector<Index> places;
  std::vector<bool> is_free;
  layout_.for_each_scalar(scalars_.begin(), scalars_.end(), [&](Index scalar, const Place& place) {
    const Index line = first_lines_[scalar - scalars_.begin()];
    if (line < 0) return;
    positions.push_back(layout_.packing().position(place));
    places.push_back(line * v.columns);
    is_free.push_back(layout_.kind(place.block) == BlockKind::free);
  });
  Vector roots = primal_entries(problem_, solution, positions);
  for (std::size_t k = 0; k < roots.size(); ++k) {
    if (roots[k] < 0 && is_free[k]) places[k] += v.columns;
    roots[k] = roots[k] < 0 && !is_free[k] ? 0 : std::sqrt(std::abs(roots[k]));
  }
  accumulate(comm_, v.values, places, roots);
  return v;
}

Vector Lifting::multipliers_of(const Solution& solution) const {
  Vector multipliers = repartition(comm_, solution.y, problem_.a.count());
  const Vector w = repartition(comm_, solution.w, problem_.inequalities.rows.count());
  multipliers.insert(multipliers.end(), w.begin(), w.end());
  return multipliers;
}

}  // namespace blocksdp::low_rank
