#pragma once

#include "optimality/ray_space.hpp"

namespace blocksdp {

/// Collective: the relative change of the coefficients that makes the ray an exact certificate,
/// once its smallest entries have been dropped as noise. No scaling of rows or variables alters it.
/// The search for what to drop ends when the error is at most `enough`.
double local_ray_error(const RaySpace& in, const Ray& ray, double enough, PhaseClock& phases);

}  // namespace blocksdp
