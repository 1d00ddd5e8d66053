#include <fmt/format.h>

#include <cmath>

#include "prepare/presolve/distances.hpp"
#include "prepare/presolve/line_set.hpp"
#include "prepare/presolve/row_map.hpp"
#include "problem/factor/factor.hpp"
#include "problem/products.hpp"
#include "problem/shape.hpp"

// An inequality far beyond the rest of the data would set the scale of b or c, and with it the
// start and the penalty, though it seldom binds. Each step here leaves such inequalities out.

namespace blocksdp::presolve {
namespace {

/// Leaving out only some lines of a PSD block is exact only in the limit, so they must be this many
/// times beyond the horizon.
constexpr double part_of_a_block = 1e6;

/// How many inequalities a step sets aside, and the least of their distances.
struct Aside {
  Index count = 0;
  double nearest = infinity;

  void add(double distance) {
    ++count;
    nearest = std::min(nearest, distance);
  }
  [[nodiscard]] Aside agreed(const Communicator& comm) const {
    return {comm.sum(count), comm.min(nearest)};
  }
  [[nodiscard]] std::string summary(std::string_view what) const {
    return fmt::format("{} from {:.1e} up set aside: {}", what, nearest, count);
  }
};

/// The rows of distant slacks go. The slacks then take up whatever those rows leave.
class IdleSlacks final : public Step {
 public:
  IdleSlacks(const Problem& problem, LineSet slacks, Aside aside)
      : comm_(problem.comm),
        slacks_(std::move(slacks)),
        has_matrix_slacks_(slacks_.has_matrix_lines()),
        slack_parts_(slacks_.inside(problem.a)),
        rows_(comm_, nonempty(slack_parts_)),
        b_(problem.b),
        aside_(aside) {
    blocks_only_.comm = problem.comm;
    blocks_only_.blocks = problem.blocks;
    const std::vector<bool> is_removed = nonempty(slack_parts_);
    for (Index row = 0; row < problem.a.count(); ++row) {
      const auto [positions, values] = is_removed[row] ? row_of(problem.a, row) : RowView();
      for (std::size_t k = 0; k < values.size(); ++k) whole_rows_.add(positions[k], values[k]);
      whole_rows_.end_row();
    }
  }

  [[nodiscard]] std::string summary() const override { return aside_.summary("bounds"); }
  [[nodiscard]] double nearest_bound() const override { return aside_.nearest; }
  [[nodiscard]] bool needs_whole_point() const override { return has_matrix_slacks_; }
  void apply(Problem& problem) const override { rows_.apply(problem); }

  void restore(Solution& solution, Meaning meaning) const override {
    solution.y = rows_.restore(solution.y);
    slacks_.clear(solution);
    const Vector x = primal_entries(blocks_only_, solution, whole_rows_.positions);
    const FactorLayout layout(blocks_only_.blocks);
    const Packing& packing = layout.packing();
    const Vector norms = row_norms(slack_parts_, packing);
    SparseVector slacks;
    for (Index row = 0; row < slack_parts_.count(); ++row) {
      double room = meaning == Meaning::point ? b_[row] : 0;
      for (Index k = whole_rows_.starts[row]; k < whole_rows_.starts[row + 1]; ++k) {
        room -= packing.place(whole_rows_.positions[k]).weight() * whole_rows_.values[k] * x[k];
      }
      for (Index k = slack_parts_.starts[row]; k < slack_parts_.starts[row + 1]; ++k) {
        const Place place = packing.place(slack_parts_.positions[k]);
        slacks.add(
            solution.factor ? layout.first(place.block) + place.i : slack_parts_.positions[k],
            slack_parts_.values[k] * room / square(norms[row]));
      }
    }
    accumulate(comm_, solution.x, slacks.positions, slacks.values);
  }

  void reduce(Solution& solution) const override {
    solution.y = rows_.reduce(solution.y);
    slacks_.clear(solution);
  }

 private:
  static std::vector<bool> nonempty(const SparseRows& rows) {
    std::vector<bool> flags(rows.count());
    for (Index row = 0; row < rows.count(); ++row)
      flags[row] = rows.starts[row] < rows.starts[row + 1];
    return flags;
  }

  Communicator comm_;
  Problem blocks_only_;
  LineSet slacks_;
  bool has_matrix_slacks_;
  SparseRows slack_parts_;  ///< Like `whole_rows_`, empty for the rows that stay.
  SparseRows whole_rows_;
  RowMap rows_;
  Vector b_;
  Aside aside_;
};

/// A huge cost is a distant bound of the dual problem.
class IdleCosts final : public ZeroLines {
 public:
  IdleCosts(const Problem& problem, LineSet lines, Aside aside)
      : ZeroLines(problem, std::move(lines)), aside_(aside) {}

  [[nodiscard]] std::string summary() const override {
    return aside_.summary("costs, or bounds of the dual,");
  }
  [[nodiscard]] double nearest_bound() const override { return aside_.nearest; }

 private:
  Aside aside_;
};

/// The sides of B's rows and of the bounds.
struct Sides {
  Vector lower;
  Vector upper;
  Bounds bounds;

  /// Calls `visit(side, its distance, the infinity in its direction)` for the finite ones. The
  /// distance is negative if the side cuts off the origin.
  template <class Visit>
  void for_each(ConstSpan row_norms, Visit visit) {
    const auto both = [&](double& low, double& high, double norm) {
      if (std::isfinite(low)) visit(low, -low / norm, -infinity);
      if (std::isfinite(high)) visit(high, high / norm, infinity);
    };
    for (std::size_t row = 0; row < lower.size(); ++row) {
      if (row_norms[row] > 0) both(lower[row], upper[row], row_norms[row]);
    }
    for (std::size_t k = 0; k < bounds.block_lower.size(); ++k)
      both(bounds.block_lower[k], bounds.block_upper[k], 1);
    for (EntryBound& entry : bounds.entries) both(entry.lower, entry.upper, 1);
  }
};

/// Distant sides become infinite.
class IdleSides final : public Step {
 public:
  IdleSides(const Problem& problem, Sides sides, double nearest)
      : comm_(problem.comm),
        packing_(problem.blocks),
        has_bounds_(shape_of(problem).has_bounds),
        sides_(std::move(sides)),
        nearest_(nearest) {}

  [[nodiscard]] std::string summary() const override {
    return fmt::format("sides of B and of the bounds from {:.1e} up set aside", nearest_);
  }
  [[nodiscard]] double nearest_bound() const override { return nearest_; }

  void apply(Problem& problem) const override {
    problem.inequalities.lower = sides_.lower;
    problem.inequalities.upper = sides_.upper;
    problem.bounds = sides_.bounds;
  }
  /// However small, a multiplier on a huge side would spoil the dual objective.
  void restore(Solution& solution, Meaning /*meaning*/) const override { reduce(solution); }

  void reduce(Solution& solution) const override {
    if (comm_.any(!sides_.lower.empty()))
      solution.w = repartition(comm_, solution.w, std::ssize(sides_.lower));
    for (std::size_t row = 0; row < sides_.lower.size(); ++row) {
      solution.w[row] = on_finite_side(solution.w[row], sides_.lower[row], sides_.upper[row]);
    }
    if (has_bounds_) keep_on_finite_bounds(solution.t);
  }

 private:
  static double on_finite_side(double multiplier, double lower, double upper) {
    return std::isinf(multiplier > 0 ? lower : upper) ? 0 : multiplier;
  }

  void keep_on_finite_bounds(Vector& t) const {
    const Vector& lower = sides_.bounds.block_lower;
    const Vector& upper = sides_.bounds.block_upper;
    const std::vector<EntryBound>& entries = sides_.bounds.entries;
    std::vector<Index> positions(entries.size());
    std::ranges::transform(entries, positions.begin(), &EntryBound::position);
    Vector own = fetch(comm_, t, positions);
    for (std::size_t k = 0; k < own.size(); ++k)
      own[k] = on_finite_side(own[k], entries[k].lower, entries[k].upper);

    const Vector has_own = marks_at(comm_, std::ssize(t), positions);
    const Index begin = comm_.sum_before(std::ssize(t));
    packing_.for_each(begin, begin + std::ssize(t), [&](Index position, const Place& place) {
      double& value = t[position - begin];
      const bool follows_block = !lower.empty() && has_own[position - begin] == 0;
      value = follows_block ? on_finite_side(value, lower[place.block], upper[place.block]) : 0;
    });
    accumulate(comm_, t, positions, own);
  }

  Communicator comm_;
  Packing packing_;
  bool has_bounds_;
  Sides sides_;
  double nearest_;
};

/// Makes an Idle step of the lines beyond the horizon, if there are any.
template <class Idle>
Finding set_lines_aside(const Problem& problem, const Lines& lines, Vector distances,
                        double horizon) {
  Vector block_stays(distances.size());
  std::ranges::transform(distances, block_stays.begin(),
                         [&](double d) { return d <= horizon ? 1 : 0; });
  lines.share_largest(block_stays, BlockKind::psd);
  Aside aside;
  for (std::size_t k = 0; k < distances.size(); ++k) {
    if (block_stays[k] != 0 && distances[k] <= part_of_a_block * horizon) distances[k] = 0;
    if (distances[k] != 0) aside.add(distances[k]);
  }
  aside = aside.agreed(lines.comm());
  if (aside.count == 0) return {};
  return {std::make_unique<Idle>(problem, LineSet(lines, std::move(distances)), aside)};
}

}  // namespace

Finding find_idle_bounds(const Problem& problem, const Context& context) {
  const Lines lines(problem.comm, problem.blocks);
  Distances slacks = slack_distances(problem, lines);
  const Vector norms = row_norms(problem.inequalities.rows, lines.packing());
  Sides sides;
  sides.lower = problem.inequalities.lower;
  sides.upper = problem.inequalities.upper;
  sides.bounds = problem.bounds;
  Vector side_distances;
  sides.for_each(norms, [&](double /*side*/, double distance, double /*end*/) {
    side_distances.push_back(distance);
    slacks.forced = std::max(slacks.forced, -distance);
  });
  const double farthest = horizon(lines.comm(), {slacks.lines, side_distances}, slacks.forced,
                                  bound_reach(context.settings));

  Aside aside;
  sides.for_each(norms, [&](double& side, double distance, double end) {
    if (distance <= farthest) return;
    side = end;
    aside.add(distance);
  });
  aside = aside.agreed(lines.comm());
  if (aside.count > 0)
    return {std::make_unique<IdleSides>(problem, std::move(sides), aside.nearest)};
  return set_lines_aside<IdleSlacks>(problem, lines, std::move(slacks.lines), farthest);
}

Finding find_idle_costs(const Problem& problem, const Context& context) {
  const Lines lines(problem.comm, problem.blocks);
  Distances costs = cost_distances(problem, lines);
  const double farthest =
      horizon(lines.comm(), {costs.lines}, costs.forced, bound_reach(context.settings));
  return set_lines_aside<IdleCosts>(problem, lines, std::move(costs.lines), farthest);
}

}  // namespace blocksdp::presolve
