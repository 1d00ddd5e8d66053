#include "methods/interior_point/ray_search.hpp"

#include "methods/interior_point/description.hpp"

namespace blocksdp::interior {
namespace {

/// Minimise t subject to A(x − te) = b and x in K, where e is the identity.
ConicForm with_shifted_cone(const Communicator& comm, ConicForm form) {
  const Packing packing(form.blocks);
  Vector traces(form.rows);
  for (const auto& [row, position, value] : form.a) {
    const Place place = packing.place(position);
    const BlockKind kind = form.blocks[place.block].kind;
    const bool is_on_identity = kind == BlockKind::soc ? place.i == 0 : place.i == place.j;
    if (kind != BlockKind::free && is_on_identity) traces[row] += value;
  }
  comm.sum_each(traces);
  form.blocks.push_back({BlockKind::free, 1});
  form.c = form.q = {};
  if (!comm.is_root()) return form;
  const auto t = static_cast<int>(packing.length());
  form.c.add(t, 1);
  for (int row = 0; row < form.rows; ++row) {
    if (traces[row] != 0) form.a.push_back({row, t, -traces[row]});
  }
  return form;
}

}  // namespace

RaySearch::RaySearch(const Communicator& comm, Formulation chosen, const Context& context)
    : restore_(std::move(chosen.restore)),
      form_(comm, with_shifted_cone(comm, std::move(chosen.form)),
            layout_for(chosen.cost, context.settings, comm.size()), true),
      schur_(make_schur(form_, chosen.cost, context)),
      follower_(form_, *schur_, context) {
  // Only this path makes the dual equations hold exactly before the end.
  follower_.start(PathFollower::Path::plain);
}

bool RaySearch::step() {
  constexpr int most_steps = 50;
  return ++steps_ <= most_steps && follower_.step() && follower_.standing().xz > 1e-14;
}

std::optional<Solution> RaySearch::ray() const {
  if (!(follower_.standing().by > 0)) return std::nullopt;
  Solution found = form_.unscaled(follower_.point());
  truncate(form_.comm(), found.z, form_.layout.packing().length() - 1);
  found.x.assign(found.z.size(), 0);
  return restore_(std::move(found), Restored::ray);
}

}  // namespace blocksdp::interior
