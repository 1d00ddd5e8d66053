#include "prepare/presolve/line_set.hpp"

#include <cmath>

#include "problem/factor/regrouping.hpp"
#include "problem/rows.hpp"
#include "problem/shape.hpp"

namespace blocksdp::presolve {
namespace {

SparseRows as_row(const SparseVector& share) {
  SparseRows row;
  row.positions = share.positions;
  row.values = share.values;
  row.end_row();
  return row;
}

std::vector<bool> tied_blocks(const Problem& problem) {
  const auto& [lower, upper, entries] = problem.bounds;
  const Quadratic& q = problem.quadratic;
  std::vector<bool> is_tied(problem.blocks.size());
  for (std::size_t k = 0; k < is_tied.size(); ++k) {
    is_tied[k] = (!lower.empty() && (std::isfinite(lower[k]) || std::isfinite(upper[k]))) ||
                 (!q.block_weights.empty() && q.block_weights[k] != 0);
  }
  for (const ProductTerm& term : q.products) is_tied[term.block] = true;
  return is_tied;
}

}  // namespace

LineSet::LineSet(Lines lines, Vector is_member)
    : lines_(std::move(lines)),
      is_member_(std::move(is_member)),
      count_(lines_.comm().sum(std::ssize(is_member_) - std::ranges::count(is_member_, 0))) {}

std::vector<bool> LineSet::holds(std::span<const Index> positions) const {
  const Ghosts touched = lines_.touched_by({positions});
  const Vector is_member = touched.from(is_member_);
  std::vector<bool> is_held(positions.size());
  for (std::size_t k = 0; k < positions.size(); ++k) {
    const auto [row, column] = lines_.slots(touched, lines_.packing().place(positions[k]));
    is_held[k] = is_member[row] != 0 || is_member[column] != 0;
  }
  return is_held;
}

SparseRows LineSet::part(const SparseRows& rows, bool is_inside) const {
  const std::vector<bool> is_held = holds(rows.positions);
  SparseRows kept;
  for (Index row = 0; row < rows.count(); ++row) {
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      if (is_held[k] == is_inside) kept.add(rows.positions[k], rows.values[k]);
    }
    kept.end_row();
  }
  return kept;
}

bool LineSet::has_matrix_lines() const {
  bool has_any = false;
  lines_.for_each_own([&](Index k, const Place& place) {
    has_any =
        has_any || (is_member_[k] != 0 && lines_.blocks()[place.block].kind == BlockKind::psd);
  });
  return lines_.comm().any(has_any);
}

void LineSet::clear(Solution& solution) const {
  if (solution.factor) return clear_factor(solution);
  for (Vector* piece : {&solution.x, &solution.z}) {
    const Index begin = lines_.comm().sum_before(std::ssize(*piece));
    lines_.for_each_entry(begin, begin + std::ssize(*piece), is_member_,
                          [&](Index position, double row, double column) {
                            if (row != 0 || column != 0) (*piece)[position - begin] = 0;
                          });
  }
}

void LineSet::clear_factor(Solution& solution) const {
  regroup_factor(
      lines_.comm(), lines_.blocks(), lines_.blocks(), solution, [&](std::vector<Place> places) {
        std::vector<Index> positions(places.size());
        std::ranges::transform(places, positions.begin(),
                               [&](const Place& at) { return lines_.packing().position(at); });
        const std::vector<bool> is_held = holds(positions);
        for (std::size_t k = 0; k < places.size(); ++k) {
          if (is_held[k]) places[k].block = -1;
        }
        return places;
      });
}

ZeroLines::ZeroLines(const Problem& problem, LineSet lines)
    : comm_(problem.comm),
      point_length_(Packing(problem.blocks).length()),
      lines_(std::move(lines)),
      a_(lines_.inside(problem.a)),
      b_(lines_.inside(problem.inequalities.rows)),
      c_(lines_.inside(as_row(problem.c))) {
  scale(c_.values, objective_sign(problem));
}

void ZeroLines::apply(Problem& problem) const {
  problem.a = lines_.outside(problem.a);
  problem.inequalities.rows = lines_.outside(problem.inequalities.rows);
  SparseRows c = lines_.outside(as_row(problem.c));
  problem.c = {std::move(c.positions), std::move(c.values)};
}

void ZeroLines::restore(Solution& solution, Meaning meaning) const {
  lines_.clear(solution);
  if (solution.factor) return;
  const SparseVector z = slack(solution, meaning);
  accumulate(comm_, solution.z, z.positions, z.values);
}

SparseVector ZeroLines::slack(const Solution& solution, Meaning meaning) const {
  SparseVector z;
  const auto add = [&](const SparseRows& rows, ConstSpan multipliers, double sign) {
    for (Index row = 0; row < rows.count(); ++row) {
      for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k)
        z.add(rows.positions[k], sign * multipliers[row] * rows.values[k]);
    }
  };
  if (meaning == Meaning::point) add(c_, Vector{1}, 1);
  add(a_, repartition(comm_, solution.y, a_.count()), -1);
  if (comm_.any(b_.nonzeros() > 0)) add(b_, repartition(comm_, solution.w, b_.count()), -1);
  tidy(comm_, z, point_length_);
  return z;
}

Vector tied_lines(const Problem& problem, const Lines& lines) {
  std::vector<Index> named;
  const auto name = [&](Index position) {
    const auto [block, i, j] = lines.packing().place(position);
    named.insert(named.end(), {lines.first(block) + i, lines.first(block) + j});
  };
  for (const auto& [position, lower, upper] : problem.bounds.entries) {
    if (std::isfinite(lower) || std::isfinite(upper)) name(position);
  }
  for (const Index position : problem.quadratic.entry_weights.positions) name(position);
  for (const MatrixEntry& entry : problem.quadratic.matrix) {
    if (entry.row == entry.column) name(entry.row);
  }

  const std::vector<bool> is_tied = tied_blocks(problem);
  Vector tied = marks_at(lines.comm(), lines.own().length(), named);
  lines.for_each_own([&](Index k, const Place& place) {
    tied[k] = tied[k] != 0 || is_tied[place.block] ? infinity : 0;
  });
  lines.share_largest(tied, BlockKind::soc);
  return tied;
}

}  // namespace blocksdp::presolve
