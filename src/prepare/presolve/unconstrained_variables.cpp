#include <fmt/format.h>

#include "cones/cone_projector.hpp"
#include "parallel/pieces.hpp"
#include "prepare/presolve/step.hpp"
#include "prepare/presolve/variable_map.hpp"
#include "problem/layout_settings.hpp"
#include "problem/shape.hpp"

namespace blocksdp::presolve {
namespace {

/// A larger PSD block is left to the method, whose memory is checked before it is taken.
constexpr Index largest_settled_order = 2000;

/// A variable in no constraint, with its cost in the dual cone, rests at x = 0 and z = c.
class UnconstrainedVariables final : public Step {
 public:
  UnconstrainedVariables(const Communicator& comm, VariableMap variables, SparseVector costs,
                         Index count)
      : comm_(comm), variables_(std::move(variables)), costs_(std::move(costs)), count_(count) {}

  [[nodiscard]] std::string summary() const override {
    return fmt::format("variables in no constraint removed: {}", count_);
  }

  void apply(Problem& problem) const override { variables_.apply(problem); }
  void reduce(Solution& solution) const override { variables_.reduce(solution); }

  void restore(Solution& solution, Meaning meaning) const override {
    variables_.restore(solution);
    if (meaning == Meaning::ray || solution.factor) return;
    accumulate(comm_, solution.z, costs_.positions, costs_.values);
  }

 private:
  Communicator comm_;
  VariableMap variables_;
  SparseVector costs_;
  Index count_;
};

/// By line: nonzero for the scalars and cones that must stay.
Vector lines_in_use(const Problem& problem, const Lines& lines) {
  std::vector<Index> scalars;
  Vector cones(problem.blocks.size());
  for (Index row = 0; row < problem.a.count(); ++row) {
    lines.for_each_block(row_of(problem.a, row), [&](Index block, const RowView& part) {
      cones[block] = 1;
      if (!holds_scalars(problem.blocks[block])) return;
      for (const Index position : part.positions)
        scalars.push_back(lines.scalar_line(block, position));
    });
  }
  lines.comm().max_each(cones);
  Vector in_use = marks_at(lines.comm(), lines.own().length(), scalars);
  lines.for_each_own([&](Index k, const Place& place) {
    const Block& block = problem.blocks[place.block];
    const bool is_large = block.kind == BlockKind::psd && block.size > largest_settled_order;
    if (!holds_scalars(block)) in_use[k] = is_large ? 1 : cones[place.block];
  });
  return in_use;
}

/// The share of c, signed for minimisation, that `variables` removes.
SparseVector removed_costs(const Problem& problem, const VariableMap& variables) {
  const std::vector<Index> positions = variables.new_positions(problem.c.positions);
  SparseVector costs;
  for (Index k = 0; k < problem.c.nonzeros(); ++k) {
    if (positions[k] != nowhere) continue;
    costs.add(problem.c.positions[k], objective_sign(problem) * problem.c.values[k]);
  }
  return costs;
}

/// Π(−c) over the variables that `idle` keeps: zero if c is in the dual cone, and else a ray.
std::vector<double> steepest_ray(const Communicator& comm, const VariableMap& idle,
                                 const SparseVector& costs, const Context& context) {
  SparseVector descent = idle.reduce(costs);
  for (double& value : descent.values) value = -value;
  const PointLayout layout(comm, idle.new_blocks(), layout_options(context.settings));
  std::vector<double> ray(layout.local_length());
  ConeProjector(layout, context).project(layout.to_internal(descent), ray);
  return layout.to_packed(ray);
}

Settlement unbounded_along(const VariableMap& idle, const std::vector<double>& ray,
                           const Problem& problem) {
  return {Presolve::Verdict::dual_infeasible,
          "a variable in no constraint improves the objective without limit",
          [idle, ray, zero = zero_solution_of(problem)] {
            Solution solution = zero();
            solution.x = idle.restore(ray);
            return solution;
          }};
}

}  // namespace

Finding find_unconstrained_variables(const Problem& problem, const Context& context) {
  const Communicator comm(problem.comm);
  const Lines lines(comm, problem.blocks);
  const Vector in_use = lines_in_use(problem, lines);
  if (comm.all(std::ranges::count(in_use, 0) == 0)) return {};
  std::vector<Index> busy_homes = present_homes(lines);
  std::vector<Index> idle_homes(busy_homes.size(), nowhere);
  for (std::size_t k = 0; k < in_use.size(); ++k) {
    if (in_use[k] == 0) std::swap(busy_homes[k], idle_homes[k]);
  }

  VariableMap busy(lines, busy_homes);
  const VariableMap idle(lines, idle_homes);
  SparseVector costs = removed_costs(problem, busy);
  const std::vector<double> ray = steepest_ray(comm, idle, costs, context);
  if (largest_magnitude(problem, ray) > negligible * largest_magnitude(problem, problem.c.values)) {
    return {.settlement = unbounded_along(idle, ray, problem)};
  }
  return {std::make_unique<UnconstrainedVariables>(comm, std::move(busy), std::move(costs),
                                                   Packing(idle.new_blocks()).length())};
}

}  // namespace blocksdp::presolve
