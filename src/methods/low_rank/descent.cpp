#include "methods/low_rank/descent.hpp"

#include <algorithm>

#include "linalg/trust_region_cg.hpp"
#include "methods/low_rank/preconditioner.hpp"

namespace blocksdp::low_rank {
namespace {

constexpr int most_rescalings = 40;

// Levels of the ratio between the gain and the model's.
constexpr double acceptable_ratio = 0.1;
constexpr double poor_ratio = 0.25;
constexpr double good_ratio = 0.75;

RowMatrix moved(const Lagrangian& lagrangian, const RowMatrix& direction, double t) {
  RowMatrix next = direction.blank();
  combine(next.own(), 1, lagrangian.factor().own(), t, direction.own());
  lagrangian.form().retract(next);
  return next;
}

}  // namespace

double search_along(Lagrangian& lagrangian, const RowMatrix& direction, double start) {
  const auto change_at = [&](double t) {
    return lagrangian.change_to(moved(lagrangian, direction, t));
  };
  double t = start;
  double best = change_at(t);
  double factor = best < 0 ? 2 : 0.5;
  for (int tries = 0; tries < most_rescalings; ++tries) {
    const double trial = change_at(t * factor);
    if (!(best < 0) || trial < best) {
      t *= factor;
      best = trial;
    } else if (tries == 0 && factor > 1) {
      factor = 0.5;
    } else {
      break;
    }
  }
  if (!(best < 0)) return 0;
  lagrangian.move_to(moved(lagrangian, direction, t));
  return t;
}

Index take_newton_step(Lagrangian& lagrangian, double& radius, Index products) {
  const Communicator& comm = lagrangian.form().comm;
  const Preconditioner preconditioner(lagrangian);
  RowMatrix direction = lagrangian.factor().blank();
  RowMatrix image = lagrangian.gradient();
  Vector descent(image.own().size());
  preconditioner.apply_transposed(image.own(), descent);
  scale(descent, -1);
  if (radius == 0) radius = norm(comm, descent);

  Index taken = 0;
  TrustRegionCg cg(comm, std::ssize(descent), [&](ConstSpan in, Span out) {
    preconditioner.apply(in, direction.own());
    lagrangian.apply_hessian(direction, image);
    preconditioner.apply_transposed(image.own(), out);
    ++taken;
  });
  Vector step(descent.size());
  const double promised = 2 * cg.solve(descent, step, {radius, 0.1, products});
  const double length = norm(comm, step);
  preconditioner.apply(step, direction.own());

  RowMatrix next = moved(lagrangian, direction, 1);
  const double ratio = promised < 0 ? lagrangian.change_to(next) / promised : 0;
  double t = 1;
  if (ratio > acceptable_ratio) {
    lagrangian.move_to(std::move(next));
  } else {
    t = search_along(lagrangian, direction, 0.5);
  }
  if (!(ratio >= poor_ratio)) {
    radius = length * std::min(t, 0.5);
  } else if (ratio > good_ratio && length > 0.99 * radius) {
    radius *= 2;
  }
  return taken;
}

}  // namespace blocksdp::low_rank
