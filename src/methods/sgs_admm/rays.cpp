#include "methods/sgs_admm/rays.hpp"

#include <algorithm>
#include <cmath>

namespace blocksdp::sgs {
namespace {

constexpr Index look_interval = 25;
constexpr double suspicious_defect = 1e-3;

/// The move of some multipliers, less what would press on an infinite side.
void signed_move(const Intervals& sides, ConstSpan now, ConstSpan before, Span move) {
  combine(move, 1, now, -1, before);
  add_multiple(move, -1, sides.wrong_signs(move));
}

}  // namespace

Rays::Rays(const ScaledTerms& terms)
    : terms_(terms),
      problem_(terms.problem),
      primal_size_(std::sqrt(terms.comm().sum(local_dot(problem_.b, problem_.b) +
                                              square(terms.alpha) * terms.sides.squared_offset() +
                                              terms.bounds.squared_offset()))),
      quadratic_size_(terms.comm().max(
          terms.quadratic_diagonal.empty() ? 0 : std::ranges::max(terms.quadratic_diagonal))),
      anchor_(terms.zero_candidate()) {}

std::optional<Certificate> Rays::observe(const FullCandidate& candidate) {
  if (++steps_ % look_interval != 0) return std::nullopt;
  std::optional<Certificate> certificate;
  is_suspicious_ = false;
  for (const Infeasible side : {Infeasible::primal, Infeasible::dual}) {
    if (steps_ == look_interval || certificate) break;
    FullCandidate ray = terms_.zero_candidate();
    const double defect = side == Infeasible::primal ? find_primal_ray(candidate, ray)
                                                     : find_dual_ray(candidate, ray);
    is_suspicious_ = is_suspicious_ || defect < suspicious_defect;
    if (defect < certificate_tolerance) certificate = Certificate{side, terms_.unscaled(ray)};
  }
  anchor_ = candidate;
  return certificate;
}

double Rays::find_primal_ray(const FullCandidate& now, FullCandidate& ray) const {
  const Communicator& comm = problem_.comm();
  combine(ray.y, 1, now.y, -1, anchor_.y);
  signed_move(terms_.sides, now.w, anchor_.w, ray.w);
  signed_move(terms_.bounds, now.t, anchor_.t, ray.t);
  const double gain = comm.sum(local_dot(problem_.b, ray.y) + terms_.sides.support(ray.w) +
                               terms_.bounds.support(ray.t));
  if (!(gain > 0)) return infinity;

  // z = −A*y − B*w − t
  Vector other(ray.z.size());
  problem_.a->apply_adjoint(ray.y, ray.z);
  if (terms_.b) terms_.b->apply_adjoint(ray.w, other);
  combine(ray.z, -1, ray.z, -1, other);
  if (terms_.has_bounds) add_multiple(ray.z, -1, ray.t);

  // It lies in K* if it is zero, or the move of the iteration's own z.
  combine(other, 1, now.z, -1, anchor_.z);
  const double alone = norm(comm, ray.z);
  return std::min(alone, distance(comm, ray.z, other)) * primal_size_ / gain;
}

double Rays::find_dual_ray(const FullCandidate& now, FullCandidate& ray) const {
  const Communicator& comm = problem_.comm();
  combine(ray.x, 1, now.x, -1, anchor_.x);
  const double gain = -dot(comm, problem_.c, ray.x);
  if (!(gain > 0)) return infinity;

  double squares = square(distance(comm, now.primal_residual, anchor_.primal_residual));
  if (terms_.b) {
    Vector bx(ray.w.size());
    terms_.b->apply(ray.x, bx);
    squares += square(terms_.alpha) * comm.sum(terms_.sides.recession().squared_violation(bx));
  }
  if (terms_.has_bounds) squares += comm.sum(terms_.bounds.recession().squared_violation(ray.x));
  if (quadratic_size_ > 0) {
    Vector qx(ray.x.size());
    terms_.apply_quadratic(ray.x, qx);
    squares += square(norm(comm, qx) / quadratic_size_);
  }
  return std::sqrt(squares) * norm(comm, problem_.c) / gain;
}

}  // namespace blocksdp::sgs
