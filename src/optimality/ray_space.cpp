#include "optimality/ray_space.hpp"

#include <utility>

namespace blocksdp {

RaySpace::RaySpace(const Problem& whole, const Settings& settings)
    : problem(whole),
      shape(shape_of(whole)),
      space(whole, settings),
      sides{whole.inequalities.lower, whole.inequalities.upper},
      bounds(shape.has_bounds ? bound_intervals(whole.bounds, space.layout()) : Intervals()) {}

Ray RaySpace::ray_of(const Certificate& certificate) const {
  const Solution& given = certificate.ray;
  Ray ray;
  ray.side = certificate.side;
  if (ray.side == Infeasible::dual) {
    ray.x = space.point(given.x, "x");
    return ray;
  }
  ray.y = space.cut(given.y, std::ssize(problem.b), "y");
  if (shape.inequality_rows > 0) ray.w = space.cut(given.w, std::ssize(sides.lower), "w");
  if (shape.has_bounds) ray.t = space.point(given.t, "t");
  return ray;
}

double RaySpace::gain(const Ray& ray) const {
  if (ray.side == Infeasible::dual)
    return -space.inner(dense_objective(problem, space.length()), ray.x);
  double sum = local_dot(problem.b, ray.y) + sides.support(ray.w);
  if (shape.has_bounds) sum += bounds.support(space.layout().to_internal(ray.t));
  return space.comm().sum(sum);
}

Vector RaySpace::slack(const Ray& ray) const {
  Vector sum = apply_constraints_adjoint(problem, ray.y, space.length());
  add_rows(space.comm(), problem.inequalities.rows, ray.w, sum);
  if (shape.has_bounds) add_multiple(sum, 1, ray.t);
  scale(sum, -1);
  return sum;
}

Vector RaySpace::inequality_values(Vector x, Entries entries) const {
  return multiply_rows(space.comm(), problem.inequalities.rows,
                       weighted(space.comm(), space.packing(), std::move(x)), entries);
}

}  // namespace blocksdp
