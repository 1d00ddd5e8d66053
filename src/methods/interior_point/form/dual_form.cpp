#include "methods/interior_point/form/dual_form.hpp"

#include <cmath>
#include <memory>
#include <utility>

#include "methods/interior_point/form/sides.hpp"
#include "parallel/pieces.hpp"
#include "parallel/point_layout.hpp"
#include "prepare/ghosts.hpp"
#include "problem/shape.hpp"

// Minimise −Σ β_i y_i + ½Σ y_i² (over Q's root) subject to Σ y_i a_i + z = c and z in K*, where an
// inequality's y_i is its sign times a nonnegative variable. The row of an off-diagonal entry
// carries √2, so that residuals keep their norms.

namespace blocksdp::interior {
namespace {

/// A nonnegative variable with no cost, no bound and one entry, in a row of A.
struct Slack {
  Index position = -1;
  double coefficient = 0;
};

/// The positions in the blocks of one kind.
class BlockRanges {
 public:
  BlockRanges(const Packing& packing, BlockKind kind) {
    for (Index k = 0; k < std::ssize(packing.blocks()); ++k) {
      if (packing.blocks()[k].kind == kind)
        ends_.insert(ends_.end(), {packing.start(k), packing.start(k + 1)});
    }
  }

  [[nodiscard]] bool is_empty() const { return ends_.empty(); }
  [[nodiscard]] bool contains(Index position) const {
    return (std::ranges::upper_bound(ends_, position) - ends_.begin()) % 2 == 1;
  }

 private:
  std::vector<Index> ends_;
};

/// Collective: a slack, or none, for each of this rank's rows of A.
std::vector<Slack> find_slacks(const Problem& problem, const Packing& packing) {
  const SparseRows& a = problem.a;
  std::vector<Slack> slacks(a.count());
  const BlockRanges nonneg(packing, BlockKind::nonneg);
  if (nonneg.is_empty()) return slacks;

  std::vector<Index> used;
  const auto note = [&](Index position, double /*value*/ = 0) {
    if (nonneg.contains(position)) used.push_back(position);
  };
  for (const Index position : a.positions) note(position);
  const std::size_t in_a = used.size();
  for (const Index position : problem.c.positions) note(position);
  if (!shape_of(problem).is_linear_conic()) {
    const Sides plain(problem, packing);
    for (const Side& side : plain.own()) {
      if (side.source != Side::a) plain.for_each_entry(side, note);
    }
  }
  Vector uses(Partition::even(problem.comm, packing.length()).length());
  accumulate(problem.comm, uses, used, Vector(used.size(), 1));
  uses = fetch(problem.comm, uses, std::span(used).first(in_a));

  for (Index row = 0, next = 0; row < a.count(); ++row) {
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k) {
      if (nonneg.contains(a.positions[k]) && uses[next++] == 1) {
        slacks[row] = {a.positions[k], a.values[k]};
      }
    }
  }
  return slacks;
}

Vector signs_of(const std::vector<Slack>& slacks) {
  Vector signs;
  for (const Slack& slack : slacks) {
    signs.push_back(slack.position < 0 ? 0 : -std::copysign(1.0, slack.coefficient));
  }
  return signs;
}

class Dual {
 public:
  explicit Dual(const Problem& problem)
      : problem_(problem),
        comm_(problem.comm),
        packing_(problem.blocks),
        even_(Partition::even(comm_, packing_.length())),
        slacks_(find_slacks(problem, packing_)),
        sides_(problem, packing_, signs_of(slacks_)) {
    number_entries();
  }

  [[nodiscard]] ConicForm form() const {
    ConicForm form;
    form.blocks = blocks();
    form.rows = rows_;
    form.a.reserve(sides_.own_nonzeros() + even_.length());
    std::vector<Index> own_rows;
    Vector own_factors;
    for (const auto [row, variable, factor] : entries_) {
      if (variable >= 0) form.a.push_back({row, variable, 1 / factor});
      own_rows.push_back(row);
      own_factors.push_back(factor);
    }

    const Ghosts touched(comm_, packing_.length(), [&](auto name) {
      for (const Index position : problem_.c.positions) name(position);
      for (const Side& side : sides_.own()) {
        sides_.for_each_entry(side, [&](Index position, double /*value*/) { name(position); });
      }
    });
    const std::vector<Index> rows = touched.from(own_rows);
    const Vector factors = touched.from(own_factors);
    for (Index k = 0; k < problem_.c.nonzeros(); ++k) {
      const Index slot = touched.slot(problem_.c.positions[k]);
      form.b.add(rows[slot], objective_sign(problem_) * factors[slot] * problem_.c.values[k]);
    }
    for (const Side& side : sides_.own()) {
      const auto variable = static_cast<int>(variable_of(side));
      sides_.for_each_entry(side, [&](Index position, double value) {
        const Index slot = touched.slot(position);
        if (rows[slot] < 0) return;
        form.a.push_back(
            {static_cast<int>(rows[slot]), variable, side.sign * factors[slot] * value});
      });
      if (side.value != 0) form.c.add(variable, -side.sign * side.value);
      if (side.kind == Side::squared) form.q.add(variable, 1);
    }
    return form;
  }

  [[nodiscard]] Solution restore(const Solution& dual) const {
    std::vector<Index> variables;
    std::vector<Index> free_rows;
    for (const Entry& entry : entries_) {
      if (entry.variable >= 0) variables.push_back(entry.variable);
      if (entry.variable < 0 && entry.row >= 0) free_rows.push_back(entry.row);
    }
    for (const Side& side : sides_.own()) variables.push_back(variable_of(side));
    const Vector x = fetch(comm_, dual.x, variables);
    const Vector y = fetch(comm_, dual.y, free_rows);
    const Vector z = fetch(comm_, dual.z, variables);

    Solution solution;
    Index next = 0;
    auto next_y = y.begin();
    for (const Entry& entry : entries_) {
      const bool is_in_cone = entry.variable >= 0;
      solution.x.push_back(is_in_cone ? z[next] : entry.row >= 0 ? -*next_y++ : 0);
      solution.z.push_back(is_in_cone ? x[next++] : 0);
    }

    Vector multipliers;
    SparseVector slack_x;
    Vector slack_z;
    for (const Side& side : sides_.own()) {
      const Index variable = next++;
      multipliers.push_back(side.sign * x[variable]);
      if (side.source != Side::a || side.kind != Side::inequality) continue;
      const auto [position, coefficient] = slacks_[side.row];
      slack_x.add(position, z[variable] / std::abs(coefficient));
      slack_z.push_back(x[variable] * std::abs(coefficient));
    }
    accumulate(comm_, solution.x, slack_x.positions, slack_x.values);
    accumulate(comm_, solution.z, slack_x.positions, slack_z);
    sides_.set_multipliers(multipliers, solution);
    return solution;
  }

 private:
  /// What an entry of x has in the dual; −1 for nothing.
  struct Entry {
    int row = -1;
    int variable = -1;  ///< The position of its z.
    double factor = 1;
  };

  void number_entries() {
    std::vector<Index> positions;
    for (const Slack& slack : slacks_) {
      if (slack.position >= 0) positions.push_back(slack.position);
    }
    Vector is_slack(even_.length());
    accumulate(comm_, is_slack, positions, Vector(positions.size(), 1));

    entries_.resize(even_.length());
    int rows = 0;
    int variables = 0;
    packing_.for_each(even_.begin(), even_.end(), [&](Index position, const Place& place) {
      if (is_slack[position - even_.begin()] != 0) return;
      const bool is_free = packing_.blocks()[place.block].kind == BlockKind::free;
      entries_[position - even_.begin()] = {rows++, is_free ? -1 : variables++,
                                            internal_factor(place)};
    });
    const auto rows_before = static_cast<int>(comm_.sum_before(rows));
    const auto variables_before = static_cast<int>(comm_.sum_before(variables));
    for (Entry& entry : entries_) {
      if (entry.row >= 0) entry.row += rows_before;
      if (entry.variable >= 0) entry.variable += variables_before;
    }
    rows_ = comm_.sum(Index{rows});
    cone_length_ = comm_.sum(Index{variables});
  }

  /// Those of x without its slacks and free variables, and then the sides'.
  [[nodiscard]] std::vector<Block> blocks() const {
    struct Loss {
      Index block;
      Index slacks;
    };
    std::vector<Loss> losses;
    packing_.for_each(even_.begin(), even_.end(), [&](Index position, const Place& place) {
      if (entries_[position - even_.begin()].row >= 0) return;
      if (losses.empty() || losses.back().block != place.block) losses.push_back({place.block, 0});
      ++losses.back().slacks;
    });
    std::vector<Block> blocks = packing_.blocks();
    for (const auto [block, slacks] : comm_.concatenate(losses)) blocks[block].size -= slacks;
    std::erase_if(blocks, [](const Block& block) {
      return block.kind == BlockKind::free || block.size == 0;
    });

    const Index signed_count = sides_.count(Side::inequality);
    if (signed_count > 0) blocks.push_back({BlockKind::nonneg, signed_count});
    if (sides_.total() > signed_count) {
      blocks.push_back({BlockKind::free, sides_.total() - signed_count});
    }
    return blocks;
  }

  [[nodiscard]] Index variable_of(const Side& side) const {
    return cone_length_ + sides_.place(side);
  }

  const Problem& problem_;
  Communicator comm_;
  Packing packing_;
  Partition even_;
  std::vector<Slack> slacks_;
  Sides sides_;
  std::vector<Entry> entries_;  ///< An even piece.
  Index rows_ = 0;
  Index cone_length_ = 0;
};

}  // namespace

Reformulation dual_form(const Problem& problem) {
  const auto dual = std::make_shared<const Dual>(problem);
  ConicForm form = dual->form();
  Restorer restore = [dual](const Solution& solution, Restored /*what*/) {
    return dual->restore(solution);
  };
  return {std::move(form), std::move(restore)};
}

}  // namespace blocksdp::interior
