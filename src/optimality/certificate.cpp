#include "optimality/certificate.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/operators/quadratic_operator.hpp"
#include "optimality/local_ray_error.hpp"
#include "parallel/random.hpp"

namespace blocksdp {
namespace {

/// The relative error allowed for in a computed product. Without it, rounding alone could make a
/// huge y in the null space of A* look like a certificate.
constexpr double product_rounding = 1e-14;

/// The local error of a ray may be this many times the tolerance of its violation.
constexpr double local_ray_allowance = 100;

/// What brings each row to unit norm; 1 for an empty row.
Vector unit_row_factors(Vector norms) {
  for (double& size : norms) size = size > 0 ? 1 / size : 1;
  return norms;
}

/// ‖Fv‖, or ‖F⁻¹v‖ for `power` −1.
double norm_by_rows(const Communicator& comm, Vector v, ConstSpan factors, int power) {
  for (std::size_t row = 0; row < v.size(); ++row) {
    v[row] *= power > 0 ? factors[row] : 1 / factors[row];
  }
  return norm(comm, v);
}

/// ‖Qx‖ with the rows of Q at unit norm, their norms estimated from random products.
double relative_curvature(const QuadraticOperator& q, const PointLayout& layout, ConstSpan x) {
  constexpr int probes = 16;
  Vector probe(x.size());
  Vector product(x.size());
  Vector norms(x.size());
  for (int seed = 0; seed < probes; ++seed) {
    layout.for_each([&](Index k, const Place& place) {
      probe[k] = Random(seed, layout.packing().position(place)).normal();
    });
    q.apply(probe, product);
    for (std::size_t k = 0; k < x.size(); ++k) norms[k] += square(product[k]) / probes;
  }
  for (double& size : norms) size = std::sqrt(size);
  q.apply(x, product);
  return norm_by_rows(layout.comm(), product, unit_row_factors(norms), 1);
}

/// b or c, with no entry that the ray leaves alone above the largest that it uses. A huge bound
/// that plays no part in a certificate then plays none in its test.
Vector as_used(const Communicator& comm, Vector data, ConstSpan ray) {
  double largest = 0;
  for (std::size_t k = 0; k < data.size(); ++k) {
    if (ray[k] != 0) largest = std::max(largest, std::abs(data[k]));
  }
  largest = comm.max(largest);
  for (double& value : data) value = std::clamp(value, -largest, largest);
  return data;
}

double primal_defect(const RaySpace& in, const Ray& ray) {
  const auto& [problem, shape, space, sides, bounds] = in;
  const Communicator& comm = space.comm();
  const Vector a_factors = unit_row_factors(constraint_norms(problem));
  const Vector b_factors = unit_row_factors(row_norms(problem.inequalities.rows, space.packing()));
  const Vector t = shape.has_bounds ? space.layout().to_internal(ray.t) : Vector();
  const double outside = std::hypot(space.distance(in.slack(ray), Cone::dual).distance,
                                    norm_by_rows(comm, sides.wrong_signs(ray.w), b_factors, -1),
                                    norm(comm, bounds.wrong_signs(t)));
  const double length = std::hypot(norm_by_rows(comm, ray.y, a_factors, -1),
                                   norm_by_rows(comm, ray.w, b_factors, -1), norm(comm, t));
  Vector b = problem.b;
  for (std::size_t row = 0; row < b.size(); ++row) b[row] *= a_factors[row];
  // Like b, a side counts as far as it keeps x away from zero.
  const double offset = comm.sum(sides.squared_offset(b_factors) + bounds.squared_offset());
  return (outside + product_rounding * length) *
         std::hypot(norm(comm, as_used(comm, b, ray.y)), std::sqrt(offset));
}

double dual_defect(const RaySpace& in, const Vector& x, PhaseClock& phases) {
  const auto& [problem, shape, space, sides, bounds] = in;
  const Communicator& comm = space.comm();
  const PointLayout& layout = space.layout();
  double squares = square(space.distance(x, Cone::primal).distance);
  squares += square(norm_by_rows(comm, apply_constraints(problem, x),
                                 unit_row_factors(constraint_norms(problem)), 1));
  if (shape.inequality_rows > 0) {
    squares += comm.sum(sides.recession().squared_violation(
        in.inequality_values(x),
        unit_row_factors(row_norms(problem.inequalities.rows, space.packing()))));
  }
  if (shape.has_bounds)
    squares += comm.sum(bounds.recession().squared_violation(layout.to_internal(x)));
  if (shape.has_quadratic) {
    const QuadraticOperator q(problem.quadratic, 1, layout, phases);
    squares += square(relative_curvature(q, layout, layout.to_internal(x)));
  }
  const Vector c = as_used(comm, dense_objective(problem, space.length()), x);
  return (std::sqrt(squares) + product_rounding * space.norm(x)) * space.norm(c);
}

}  // namespace

void normalise(const Problem& problem, Certificate& certificate) {
  const RaySpace in(problem, Settings());
  const double gain = in.gain(in.ray_of(certificate));
  if (!(gain > 0)) return;
  Solution& ray = certificate.ray;
  for (Vector* part : {&ray.x, &ray.y, &ray.z, &ray.w, &ray.t}) scale(*part, 1 / gain);
}

double certificate_violation(const Problem& problem, const Certificate& certificate,
                             const Context& context) {
  const RaySpace in(problem, context.settings);
  const Ray ray = in.ray_of(certificate);
  const double gain = in.gain(ray);
  if (!(gain > 0 && std::isfinite(gain))) return infinity;
  const double defect = ray.side == Infeasible::primal ? primal_defect(in, ray)
                                                       : dual_defect(in, ray.x, context.phases);
  if (std::isnan(defect)) return infinity;
  if (defect / gain > certificate_tolerance) return defect / gain;

  constexpr double allowed = local_ray_allowance * certificate_tolerance;
  const double local = local_ray_error(in, ray, allowed, context.phases);
  return local <= allowed ? defect / gain : local / local_ray_allowance;
}

}  // namespace blocksdp
