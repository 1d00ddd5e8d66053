#include "prepare/presolve/distances.hpp"

#include <array>
#include <cmath>

#include "prepare/presolve/line_set.hpp"
#include "problem/products.hpp"
#include "problem/shape.hpp"

namespace blocksdp::presolve {
namespace {

/// A distance is out of proportion if it is this many times the one before it,
constexpr double widest_gap = 1e3;
/// or this many times the first.
constexpr double widest_span = 1e6;
/// Tiny margins such as P ⪰ 1e-8·I do not make a bound of 1 a distant one.
constexpr double least_level = 1e-2;

/// The entry that has to be large for its line to be far inside the cone.
bool is_head(const Lines& lines, const Place& place) {
  const BlockKind kind = lines.blocks()[place.block].kind;
  return kind != BlockKind::free && place.i == place.j && (kind != BlockKind::soc || place.i == 0);
}

/// Whether a constant term of this size belongs to the inequalities of the entry's two lines.
bool is_covered(double size, double row_distance, double column_distance) {
  return size <= (1 + 1e-12) * std::sqrt(row_distance) * std::sqrt(column_distance);
}

/// By line: under 2 for a slack. An entry of A adds 1 on the diagonal and 1/order off it.
Vector slack_loads(const Problem& problem, const Lines& lines, const Ghosts& touched) {
  Vector loads(touched.count());
  const auto add = [&](const Place& place, double load) {
    const auto [row, column] = lines.slots(touched, place);
    loads[row] += load;
    if (row != column) loads[column] += load;
  };
  for (const auto* positions : {&problem.c.positions, &problem.inequalities.rows.positions}) {
    for (const Index position : *positions) add(lines.packing().place(position), infinity);
  }
  for (Index row = 0; row < problem.a.count(); ++row) {
    lines.for_each_block(row_of(problem.a, row), [&](Index block, const RowView& part) {
      // The off-diagonal entries of a slack matrix have a row each.
      const double share = part.positions.size() > 1
                               ? infinity
                               : 1 / static_cast<double>(lines.blocks()[block].size);
      for (const Index position : part.positions) {
        const Place place = lines.packing().place(position);
        add(place, place.i == place.j ? 1 : share);
      }
    });
  }
  loads = touched.sum(std::move(loads));
  add_multiple(loads, 1, tied_lines(problem, lines));
  lines.for_each_own([&](Index k, const Place& place) {
    if (lines.blocks()[place.block].kind == BlockKind::free) loads[k] = infinity;
  });
  lines.share_largest(loads, BlockKind::soc);
  return loads;
}

/// By line: the largest coefficient, in the rows of A and B at unit norm.
Vector line_weights(const Problem& problem, const Lines& lines, const Ghosts& touched) {
  Vector weights(touched.count());
  for (const SparseRows* rows : {&problem.a, &problem.inequalities.rows}) {
    const Vector norms = row_norms(*rows, lines.packing());
    for (Index row = 0; row < rows->count(); ++row) {
      for (Index k = rows->starts[row]; k < rows->starts[row + 1]; ++k) {
        const auto [first, second] =
            lines.slots(touched, lines.packing().place(rows->positions[k]));
        const double weight = std::abs(rows->values[k]) / norms[row];
        weights[first] = std::max(weights[first], weight);
        weights[second] = std::max(weights[second], weight);
      }
    }
  }
  weights = touched.max(std::move(weights));
  lines.share_largest(weights, BlockKind::soc);
  std::ranges::replace(weights, 0, 1);
  return weights;
}

Ghosts touched_by_data(const Problem& problem, const Lines& lines) {
  return lines.touched_by(
      {problem.c.positions, problem.a.positions, problem.inequalities.rows.positions});
}

}  // namespace

Distances slack_distances(const Problem& problem, const Lines& lines) {
  const SparseRows& a = problem.a;
  const Ghosts touched = touched_by_data(problem, lines);
  const Vector loads = touched.from(slack_loads(problem, lines, touched));

  struct SlackEntry {
    Index row;
    Index first;
    Index second;
  };
  std::vector<SlackEntry> slacks;
  std::vector<Index> heads;
  Vector sizes(a.count());
  Vector distances(touched.count());
  for (Index row = 0; row < a.count(); ++row) {
    if (problem.b[row] == 0) continue;
    std::array<double, 2> squares{};  // Of the other entries, and of the slacks.
    heads.clear();
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k) {
      const Place place = lines.packing().place(a.positions[k]);
      const auto [first, second] = lines.slots(touched, place);
      const bool is_slack = loads[first] < 2 || loads[second] < 2;
      squares[is_slack ? 1 : 0] += place.weight() * square(a.values[k]);
      if (is_slack) slacks.push_back({row, first, second});
      if (is_slack && is_head(lines, place) && a.values[k] * problem.b[row] > 0)
        heads.push_back(first);
    }
    const double norm = std::sqrt(squares[0] > 0 ? squares[0] : squares[1]);
    sizes[row] = norm > 0 ? std::abs(problem.b[row]) / norm : 0;
    for (const Index head : heads) distances[head] = sizes[row];
  }

  Vector by_line = touched.max(std::move(distances));
  lines.share_largest(by_line, BlockKind::soc);
  distances = touched.from(by_line);
  for (const auto [row, first, second] : slacks) {
    if (is_covered(sizes[row], distances[first], distances[second])) sizes[row] = 0;
  }
  return {std::move(by_line), blocksdp::largest_magnitude(sizes)};
}

Distances cost_distances(const Problem& problem, const Lines& lines) {
  const SparseVector& c = problem.c;
  const Ghosts touched = touched_by_data(problem, lines);
  const Vector weights = touched.from(line_weights(problem, lines, touched));
  const Vector tied = touched.from(tied_lines(problem, lines));

  Vector sizes(c.nonzeros());
  Vector distances(touched.count());
  for (Index k = 0; k < c.nonzeros(); ++k) {
    const Place place = lines.packing().place(c.positions[k]);
    const auto [first, second] = lines.slots(touched, place);
    sizes[k] = std::abs(c.values[k]) / std::sqrt(weights[first] * weights[second]);
    const bool is_penalty = objective_sign(problem) * c.values[k] > 0 && tied[first] == 0;
    if (is_penalty && is_head(lines, place)) distances[first] = sizes[k];
  }

  Vector by_line = touched.max(std::move(distances));
  lines.share_largest(by_line, BlockKind::soc);
  distances = touched.from(by_line);
  for (Index k = 0; k < c.nonzeros(); ++k) {
    const auto [first, second] = lines.slots(touched, lines.packing().place(c.positions[k]));
    if (is_covered(sizes[k], distances[first], distances[second])) sizes[k] = 0;
  }
  return {std::move(by_line), blocksdp::largest_magnitude(sizes)};
}

double horizon(const Communicator& comm, std::initializer_list<ConstSpan> distances, double forced,
               double reach) {
  const auto extremes_up_to = [&](double limit) {
    std::array<double, 2> found{-infinity, 0};
    for (const ConstSpan list : distances) {
      for (const double distance : list) {
        if (distance > 0 && distance <= limit)
          found = {std::max(found[0], -distance), std::max(found[1], distance)};
      }
    }
    comm.max_each(found);
    return std::pair(-found[0], found[1]);
  };

  double level = std::max(comm.max(forced), reach);
  if (level == 0) {
    // Nothing else sets a scale, so the nearest inequality does, unless even it is huge.
    const double nearest = extremes_up_to(widest_span).first;
    if (std::isfinite(nearest)) level = nearest;
  }
  level = std::max(level, least_level);
  for (double top = level;;) {
    const double next = extremes_up_to(std::min(widest_gap * top, widest_span * level)).second;
    if (next <= top) return top;
    top = next;
  }
}

}  // namespace blocksdp::presolve
