#include "methods/interior_point/form/dual_form.hpp"

#include <cmath>
#include <memory>
#include <utility>

#include "methods/interior_point/form/sides.hpp"
#include "parallel/pieces.hpp"
#include "parallel/point_layout.hpp"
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

/// Collective: a slack, or none, for each of this rank's rows of A.
std::vector<Slack> find_slacks(const Problem& problem, const Packing& packing) {
  std::vector<Index> uses(packing.length());
  const Sides plain(problem, packing);
  for (const Side& side : plain.own()) {
    plain.for_each_entry(side, [&](Index position, double /*value*/) { ++uses[position]; });
  }
  for (const Index position : problem.c.positions) ++uses[position];
  Communicator(problem.comm).sum_each(uses);

  const SparseRows& a = problem.a;
  std::vector<Slack> slacks(a.count());
  for (Index row = 0; row < a.count(); ++row) {
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k) {
      if (uses[a.positions[k]] != 1) continue;
      const Block& block = packing.blocks()[packing.place(a.positions[k]).block];
      if (block.kind == BlockKind::nonneg) slacks[row] = {a.positions[k], a.values[k]};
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
        slacks_(find_slacks(problem, packing_)),
        sides_(problem, packing_, signs_of(slacks_)) {
    number_entries();
  }

  [[nodiscard]] ConicForm form() const {
    ConicForm form;
    form.blocks = blocks_;
    form.rows = rows_;
    const Partition even = Partition::even(comm_, packing_.length());
    form.a.reserve(sides_.own_nonzeros() + even.length());
    for (Index position = even.begin(); position < even.end(); ++position) {
      const Entry& entry = entries_[position];
      if (entry.variable >= 0) form.a.push_back({entry.row, entry.variable, 1 / entry.factor});
    }
    for (Index k = 0; k < problem_.c.nonzeros(); ++k) {
      const Entry& entry = entries_[problem_.c.positions[k]];
      form.b.add(entry.row, objective_sign(problem_) * entry.factor * problem_.c.values[k]);
    }
    for (const Side& side : sides_.own()) {
      const auto variable = static_cast<int>(variable_of(side));
      sides_.for_each_entry(side, [&](Index position, double value) {
        const Entry& entry = entries_[position];
        if (entry.row < 0) return;
        form.a.push_back({entry.row, variable, side.sign * entry.factor * value});
      });
      if (side.value != 0) form.c.add(variable, -side.sign * side.value);
      if (side.kind == Side::squared) form.q.add(variable, 1);
    }
    return form;
  }

  [[nodiscard]] Solution restore(const Solution& dual) const {
    const Vector x = comm_.concatenate(dual.x);
    const Vector y = comm_.concatenate(dual.y);
    const Vector z = comm_.concatenate(dual.z);
    Solution solution;
    const Partition even = Partition::even(comm_, packing_.length());
    for (const Entry& entry : std::span(entries_).subspan(even.begin(), even.length())) {
      const bool is_in_cone = entry.variable >= 0;
      solution.x.push_back(is_in_cone ? z[entry.variable] : entry.row >= 0 ? -y[entry.row] : 0);
      solution.z.push_back(is_in_cone ? x[entry.variable] : 0);
    }

    Vector multipliers;
    SparseVector slack_x;
    Vector slack_z;
    for (const Side& side : sides_.own()) {
      const Index variable = variable_of(side);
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
    std::vector<Index> own_slacks;
    for (const Slack& slack : slacks_) {
      if (slack.position >= 0) own_slacks.push_back(slack.position);
    }
    std::vector<bool> is_slack(packing_.length());
    for (const Index position : comm_.concatenate(own_slacks)) is_slack[position] = true;

    entries_.resize(packing_.length());
    Index last_block = -1;
    packing_.for_each(0, packing_.length(), [&](Index position, const Place& place) {
      if (is_slack[position]) return;
      entries_[position] = {.row = rows_++, .factor = internal_factor(place)};
      const BlockKind kind = packing_.blocks()[place.block].kind;
      if (kind == BlockKind::free) return;
      entries_[position].variable = cone_length_++;
      if (std::exchange(last_block, place.block) != place.block) blocks_.push_back({kind, 0});
      if (place.i == place.j) ++blocks_.back().size;
    });
    const Index signed_count = sides_.count(Side::inequality);
    if (signed_count > 0) blocks_.push_back({BlockKind::nonneg, signed_count});
    if (sides_.total() > signed_count) {
      blocks_.push_back({BlockKind::free, sides_.total() - signed_count});
    }
  }

  [[nodiscard]] Index variable_of(const Side& side) const {
    return cone_length_ + sides_.place(side);
  }

  const Problem& problem_;
  Communicator comm_;
  Packing packing_;
  std::vector<Slack> slacks_;
  Sides sides_;
  std::vector<Entry> entries_;
  std::vector<Block> blocks_;
  int rows_ = 0;
  int cone_length_ = 0;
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
