#include "methods/interior_point/form/primal_form.hpp"

#include <memory>

#include "methods/interior_point/form/sides.hpp"
#include "parallel/pieces.hpp"
#include "problem/shape.hpp"

namespace blocksdp::interior {

Reformulation primal_form(const Problem& problem) {
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  const auto sides = std::make_shared<const Sides>(problem, packing);
  const Index slacks = sides->count(Side::inequality);
  const Index squares = sides->count(Side::squared);

  ConicForm form;
  form.blocks = problem.blocks;
  if (slacks > 0) form.blocks.push_back({BlockKind::nonneg, slacks});
  if (squares > 0) form.blocks.push_back({BlockKind::free, squares});
  form.rows = sides->total();
  form.c = problem.c;
  scale(form.c.values, objective_sign(problem));

  form.a.reserve(sides->own_nonzeros() + sides->own().size());
  std::vector<Index> own_rows;
  for (const Side& side : sides->own()) {
    const Index row = own_rows.emplace_back(sides->place(side));
    const auto add = [&](Index position, double value) {
      form.a.push_back({static_cast<int>(row), static_cast<int>(position), value});
    };
    sides->for_each_entry(side, add);
    if (side.value != 0) form.b.add(row, side.value);
    if (side.kind == Side::equation) continue;
    const Index extra = packing.length() + side.number + (side.kind == Side::squared ? slacks : 0);
    add(extra, -side.sign);
    if (side.kind == Side::squared) form.q.add(extra, 1);
  }

  Restorer restore = [comm, sides, own_rows, length = packing.length()](Solution solution,
                                                                        Restored /*what*/) {
    truncate(comm, solution.x, length);
    truncate(comm, solution.z, length);
    sides->set_multipliers(fetch(comm, ConstSpan(solution.y), own_rows), solution);
    return solution;
  };
  return {std::move(form), std::move(restore)};
}

}  // namespace blocksdp::interior
