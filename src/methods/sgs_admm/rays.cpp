#include "methods/sgs_admm/rays.hpp"

#include <algorithm>
#include <cmath>

namespace blocksdp::sgs {
namespace {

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
          terms.quadratic_diagonal.empty() ? 0 : std::ranges::max(terms.quadratic_diagonal))) {}

double Rays::primal_defect(const Anchor& anchor, const FullCandidate& now) const {
  FullCandidate move = terms_.zero_candidate();
  return find_primal_ray(anchor, now, move);
}

double Rays::dual_defect(const Anchor& anchor, const FullCandidate& now) const {
  FullCandidate move = terms_.zero_candidate();
  return find_dual_ray(anchor, now, move);
}

Certificate Rays::ray(const Anchor& anchor, const FullCandidate& now, Infeasible side) const {
  FullCandidate move = terms_.zero_candidate();
  side == Infeasible::primal ? find_primal_ray(anchor, now, move)
                             : find_dual_ray(anchor, now, move);
  return {side, terms_.unscaled(move)};
}

double Rays::find_primal_ray(const Anchor& anchor, const FullCandidate& now,
                             FullCandidate& ray) const {
  const Communicator& comm = problem_.comm();
  combine(ray.y, 1, now.y, -1, anchor.y);
  signed_move(terms_.sides, now.w, anchor.w, ray.w);
  signed_move(terms_.bounds, now.t, anchor.t, ray.t);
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
  combine(other, 1, now.z, -1, anchor.z);
  const double alone = norm(comm, ray.z);
  return std::min(alone, distance(comm, ray.z, other)) * primal_size_ / gain;
}

double Rays::find_dual_ray(const Anchor& anchor, const FullCandidate& now,
                           FullCandidate& ray) const {
  const Communicator& comm = problem_.comm();
  combine(ray.x, 1, now.x, -1, anchor.x);
  const double gain = -dot(comm, problem_.c, ray.x);
  if (!(gain > 0)) return infinity;

  double squares = square(distance(comm, now.primal_residual, anchor.primal_residual));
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
