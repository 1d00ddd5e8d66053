#include "methods/core/linear_rays.hpp"

#include <cmath>
#include <utility>

namespace blocksdp {
namespace {

constexpr Index first_search = 100;
constexpr Index search_cg_steps = 500;

}  // namespace

double LinearRays::primal_defect(const Anchor& anchor, const Candidate& now) const {
  // ‖A*Δy + Δz‖ / <b,Δy>
  const Communicator& comm = problem_.comm();
  Vector move = now.y;
  add_multiple(move, -1, anchor.y);
  const double gain = dot(comm, problem_.b, move);
  if (!(gain > 0)) return infinity;
  Vector slack(now.z.size());
  problem_.a->apply_adjoint(move, slack);
  // Inconsistent equations need no help from the cone.
  const double alone = norm(comm, slack);
  add_multiple(slack, 1, now.z);
  return std::min(alone, distance(comm, slack, anchor.z)) / gain;
}

double LinearRays::dual_defect(const Anchor& anchor, const Candidate& now) const {
  // ‖AΔx‖ / −<c,Δx>
  const Communicator& comm = problem_.comm();
  const double gain = dot(comm, problem_.c, anchor.x) - dot(comm, problem_.c, now.x);
  if (!(gain > 0)) return infinity;
  return distance(comm, now.primal_residual, anchor.primal_residual) / gain;
}

Certificate LinearRays::ray(const Anchor& anchor, const Candidate& now, Infeasible side) const {
  Point move = problem_.zero_point();
  if (side == Infeasible::primal) {
    combine(move.y, 1, now.y, -1, anchor.y);
    return primal_ray(std::move(move.y));
  }
  combine(move.x, 1, now.x, -1, anchor.x);
  return {side, problem_.unscaled(move)};
}

Certificate LinearRays::primal_ray(Vector y) const {
  Point move = problem_.zero_point();
  move.y = std::move(y);
  problem_.a->apply_adjoint(move.y, move.z);
  scale(move.z, -1);
  return {Infeasible::primal, problem_.unscaled(move)};
}

std::optional<Certificate> LinearRays::search(Index steps, const Candidate& now) {
  // Exact solves show this ray in their differences, but CG's errors grow along with it.
  if (steps < std::max(first_search, next_search_) || !services_.uses_cg()) return std::nullopt;
  const Communicator& comm = problem_.comm();
  const double residual = norm(comm, now.primal_residual);
  next_search_ = 2 * steps;
  if (residual < std::exchange(residual_at_search_, residual) / 2) return std::nullopt;

  // y is the part of b − Ax in the null space of A*.
  Vector image(now.x.size());
  Vector right_side(now.y.size());
  Vector y(now.y.size());
  problem_.a->apply_adjoint(now.primal_residual, image);
  problem_.a->apply(image, right_side);
  services_.solve_normal(0, right_side, y, residual_below(1e-13 * residual), search_cg_steps, 0);
  add_multiple(y, -1, now.primal_residual);

  problem_.a->apply_adjoint(y, image);
  if (!(norm(comm, image) < certificate_tolerance * dot(comm, problem_.b, y))) return std::nullopt;
  next_search_ = steps;
  return primal_ray(std::move(y));
}

}  // namespace blocksdp
