#include "optimality/certificate.hpp"

#include <cmath>

#include "optimality/packed_space.hpp"
#include "problem/products.hpp"

namespace blocksdp {
namespace {

/// The relative error allowed for in a computed product. Without it, rounding alone could make a
/// huge y in the null space of A* look like a certificate.
constexpr double product_rounding = 1e-14;

/// ‖D⁻¹v‖, or ‖Dv‖ for `power` 1, with D the row norms and 1 for an empty row.
double norm_by_rows(const Communicator& comm, Vector v, ConstSpan row_norms, int power) {
  for (std::size_t row = 0; row < v.size(); ++row) {
    if (row_norms[row] > 0) v[row] *= power > 0 ? row_norms[row] : 1 / row_norms[row];
  }
  return norm(comm, v);
}

/// <b,y> or −<c,x>.
double improvement(const Problem& problem, const Certificate& certificate,
                   const PackedSpace& space) {
  if (certificate.side == Infeasible::primal) {
    return dot(space.comm(), problem.b, space.cut(certificate.ray.y, std::ssize(problem.b), "y"));
  }
  return -space.inner(dense_objective(problem, space.length()),
                      space.point(certificate.ray.x, "x"));
}

double primal_ray_defect(const Problem& problem, const Solution& ray, const PackedSpace& space) {
  const Vector y = space.cut(ray.y, std::ssize(problem.b), "y");
  const Vector norms = constraint_norms(problem);
  Vector slack = apply_constraints_adjoint(problem, y, space.length());
  scale(slack, -1);
  const double outside = space.distance(slack, Cone::dual).distance;
  return (outside + product_rounding * norm_by_rows(space.comm(), y, norms, 1)) *
         norm_by_rows(space.comm(), problem.b, norms, -1);
}

double dual_ray_defect(const Problem& problem, const Solution& ray, const PackedSpace& space) {
  const Vector x = space.point(ray.x, "x");
  const double outside = space.distance(x, Cone::primal).distance;
  const double moved =
      norm_by_rows(space.comm(), apply_constraints(problem, x), constraint_norms(problem), -1);
  return (std::hypot(outside, moved) + product_rounding * space.norm(x)) *
         space.norm(dense_objective(problem, space.length()));
}

}  // namespace

void normalise(const Problem& problem, Certificate& certificate) {
  const double gain = improvement(problem, certificate, PackedSpace(problem, Settings()));
  if (!(gain > 0)) return;
  Solution& ray = certificate.ray;
  for (Vector* part : {&ray.x, &ray.y, &ray.z, &ray.w, &ray.t}) scale(*part, 1 / gain);
}

double certificate_violation(const Problem& problem, const Certificate& certificate,
                             const Context& context) {
  const PackedSpace space(problem, context.settings);
  const double gain = improvement(problem, certificate, space);
  if (!(gain > 0 && std::isfinite(gain))) return infinity;
  const double defect = certificate.side == Infeasible::primal
                            ? primal_ray_defect(problem, certificate.ray, space)
                            : dual_ray_defect(problem, certificate.ray, space);
  return std::isnan(defect) ? infinity : defect / gain;
}

}  // namespace blocksdp
