#include "methods/core/ray_monitor.hpp"

#include <cmath>

namespace blocksdp {
namespace {

constexpr Index observation_interval = 20;
constexpr Index first_search = 100;
constexpr Index search_cg_steps = 500;
constexpr double faint_defect = 1e-3;

}  // namespace

RayMonitor::Sign RayMonitor::observe(const Candidate& candidate) {
  if (++steps_ % observation_interval != 0) return Sign::none;
  Sign sign = Sign::none;
  if (steps_ > observation_interval) {
    const double primal = primal_defect(candidate);
    const double dual = dual_defect(candidate);
    if (std::min(primal, dual) < faint_defect) sign = Sign::faint;
    if (std::min(primal, dual) < certificate_tolerance) {
      sign = Sign::clear;
      certificate_ = ray(candidate, primal <= dual ? Infeasible::primal : Infeasible::dual);
    }
  }
  if (sign != Sign::clear && (certificate_ = seek_inconsistency(candidate))) sign = Sign::clear;
  anchor_ = static_cast<const Point&>(candidate);
  anchor_residual_ = candidate.primal_residual;
  return sign;
}

double RayMonitor::primal_defect(const Candidate& now) {
  // ‖A*Δy + Δz‖ / <b,Δy>
  const Communicator& comm = problem_.comm();
  Vector move = now.y;
  add_multiple(move, -1, anchor_.y);
  const double gain = dot(comm, problem_.b, move);
  if (!(gain > 0)) return infinity;
  Vector slack(now.z.size());
  problem_.a->apply_adjoint(move, slack);
  // Inconsistent equations need no help from the cone.
  const double alone = norm(comm, slack);
  add_multiple(slack, 1, now.z);
  return std::min(alone, distance(comm, slack, anchor_.z)) / gain;
}

double RayMonitor::dual_defect(const Candidate& now) const {
  // ‖AΔx‖ / −<c,Δx>
  const Communicator& comm = problem_.comm();
  const double gain = dot(comm, problem_.c, anchor_.x) - dot(comm, problem_.c, now.x);
  if (!(gain > 0)) return infinity;
  return distance(comm, now.primal_residual, anchor_residual_) / gain;
}

Certificate RayMonitor::ray(const Candidate& now, Infeasible side) const {
  Point move = problem_.zero_point();
  if (side == Infeasible::primal) {
    combine(move.y, 1, now.y, -1, anchor_.y);
    return primal_ray(std::move(move.y));
  }
  combine(move.x, 1, now.x, -1, anchor_.x);
  return {side, problem_.unscaled(move)};
}

Certificate RayMonitor::primal_ray(Vector y) const {
  Point move = problem_.zero_point();
  move.y = std::move(y);
  problem_.a->apply_adjoint(move.y, move.z);
  scale(move.z, -1);
  return {Infeasible::primal, problem_.unscaled(move)};
}

std::optional<Certificate> RayMonitor::seek_inconsistency(const Candidate& now) {
  // Exact solves show this ray in their differences, but CG's errors grow along with it.
  if (steps_ < std::max(first_search, next_search_) || !services_.uses_cg()) return std::nullopt;
  const Communicator& comm = problem_.comm();
  const double residual = norm(comm, now.primal_residual);
  next_search_ = 2 * steps_;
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
  next_search_ = steps_;
  return primal_ray(std::move(y));
}

}  // namespace blocksdp
