#include "optimality/local_ray_error.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/operators/quadratic_operator.hpp"
#include "optimality/cone_scales.hpp"
#include "optimality/units.hpp"

// A small violation in norm shows only that no feasible point is of moderate size. With variables
// in mixed units a feasible point need not be, and the violation then sits in terms that are all
// small. An iterate's noise looks the same, except that the ray survives without it.

namespace blocksdp {
namespace {

/// What is tried as the level of noise, beside the ray's largest entry.
constexpr std::array noise_levels{0.0, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 1e-2};
/// What is left of a ray must keep this much of its gain.
constexpr double least_gain = 1e-3;

/// The magnitudes of a ray's entries in equilibrated units, in which a method's noise is even.
Ray magnitudes_of(const RaySpace& in, Ray ray) {
  const Units units = equilibrated_units(in.problem, in.space);
  for (std::size_t k = 0; k < ray.x.size(); ++k) ray.x[k] = std::abs(ray.x[k]) / units.of(k);
  for (std::size_t k = 0; k < ray.t.size(); ++k) ray.t[k] = std::abs(ray.t[k]) * units.of(k);
  const auto weigh = [](Vector& multipliers, ConstSpan norms) {
    for (std::size_t row = 0; row < multipliers.size(); ++row) {
      multipliers[row] = std::abs(multipliers[row]) * (norms[row] > 0 ? norms[row] : 1);
    }
  };
  weigh(ray.y, units.a_norms);
  weigh(ray.w, units.b_norms);
  return ray;
}

/// x loses whole scalars, cones, or rows and columns of a matrix, and so stays in K.
Ray without_noise(const RaySpace& in, Ray ray, const Ray& magnitudes, double noise) {
  for (const auto part : {&Ray::y, &Ray::w, &Ray::t}) {
    for (std::size_t k = 0; k < (ray.*part).size(); ++k) {
      if ((magnitudes.*part)[k] <= noise) (ray.*part)[k] = 0;
    }
  }
  if (ray.side == Infeasible::dual) {
    Vector is_kept = magnitudes.x;
    for (double& entry : is_kept) entry = entry > noise ? 1 : 0;
    ConeScales(in.space.comm(), in.space.packing(), is_kept)
        .for_each(is_kept, [&](Index k, double kept) { ray.x[k] *= kept; });
    return ray;
  }
  add_multiple(ray.w, -1, in.sides.wrong_signs(ray.w));
  if (in.shape.has_bounds) {
    Vector t = in.space.layout().to_internal(ray.t);
    add_multiple(t, -1, in.bounds.wrong_signs(t));
    ray.t = in.space.layout().to_packed(t);
  }
  return ray;
}

double error_of_multipliers(const RaySpace& in, const Ray& ray) {
  Vector terms = adjoint_terms(in.problem, ray.y, in.space.length());
  add_rows(in.space.comm(), in.problem.inequalities.rows, ray.w, terms, Entries::magnitudes);
  for (std::size_t k = 0; k < ray.t.size(); ++k) terms[k] += std::abs(ray.t[k]);
  return in.space.relative_distance(in.slack(ray), terms, Cone::dual).depth;
}

/// √<x,Qx>, beside what Q's diagonal alone would give.
double local_curvature(const RaySpace& in, ConstSpan x, PhaseClock& phases) {
  const QuadraticOperator q(in.problem.quadratic, objective_sign(in.problem), in.space.layout(),
                            phases);
  Vector product(x.size());
  q.apply(x, product);
  const double curvature = dot(in.space.comm(), x, product);
  for (std::size_t k = 0; k < x.size(); ++k) product[k] = q.diagonal()[k] * x[k];
  const double diagonal = dot(in.space.comm(), x, product);
  return curvature > 0 ? std::sqrt(curvature / diagonal) : 0;
}

double error_of_direction(const RaySpace& in, const Vector& x, PhaseClock& phases) {
  double error = in.space.relative_distance(x, x, Cone::primal).depth;
  const auto include = [&](ConstSpan values, ConstSpan allowed, ConstSpan terms) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (values[k] != allowed[k])
        error = std::max(error, std::abs(values[k] - allowed[k]) / terms[k]);
    }
  };
  const Vector sizes = in.space.sizes(x);
  const Vector products = apply_constraints(in.problem, x);
  include(products, Vector(products.size()), constraint_terms(in.problem, sizes));
  if (in.shape.inequality_rows > 0) {
    const Vector values = in.inequality_values(x);
    include(values, in.sides.recession().nearest(values),
            in.inequality_values(sizes, Entries::magnitudes));
  }
  const PointLayout& layout = in.space.layout();
  if (in.shape.has_bounds) {
    const Vector values = layout.to_internal(x);
    include(values, in.bounds.recession().nearest(values), layout.to_internal(sizes));
  }
  if (in.shape.has_quadratic)
    error = std::max(error, local_curvature(in, layout.to_internal(x), phases));
  return in.space.comm().max(error);
}

}  // namespace

double local_ray_error(const RaySpace& in, const Ray& ray, double enough, PhaseClock& phases) {
  const double gain = in.gain(ray);
  const Ray magnitudes = magnitudes_of(in, ray);
  const double largest = in.space.comm().max(
      std::max({largest_magnitude(magnitudes.x), largest_magnitude(magnitudes.y),
                largest_magnitude(magnitudes.w), largest_magnitude(magnitudes.t)}));
  double least = 1;
  for (const double level : noise_levels) {
    const Ray clean = without_noise(in, ray, magnitudes, level * largest);
    if (!(in.gain(clean) >= least_gain * gain)) continue;
    least =
        std::min(least, ray.side == Infeasible::primal ? error_of_multipliers(in, clean)
                                                       : error_of_direction(in, clean.x, phases));
    if (least <= enough) break;
  }
  return least;
}

}  // namespace blocksdp
