#pragma once

#include "optimality/certificate.hpp"
#include "optimality/intervals.hpp"
#include "optimality/packed_space.hpp"
#include "problem/products.hpp"
#include "problem/shape.hpp"

namespace blocksdp {

/// A ray as even pieces, with y and w cut like the rows. Only its own side's vectors are filled.
struct Ray {
  Infeasible side = Infeasible::primal;
  Vector x;
  Vector y;
  Vector w;
  Vector t;  ///< Empty without bounds.
};

/// A problem as the tests of a ray see it. Every call is collective.
struct RaySpace {
  RaySpace(const Problem& whole, const Settings& settings);

  /// Throws InputError if the lengths do not fit.
  [[nodiscard]] Ray ray_of(const Certificate& certificate) const;
  /// The dual objective's rise along the ray, or the primal objective's fall.
  [[nodiscard]] double gain(const Ray& ray) const;
  /// −A*y − B*w − t
  [[nodiscard]] Vector slack(const Ray& ray) const;
  /// Bx, or |B|·|x|.
  [[nodiscard]] Vector inequality_values(Vector x, Entries entries = Entries::plain) const;

  const Problem& problem;
  Shape shape;
  PackedSpace space;
  Intervals sides;
  Intervals bounds;
};

}  // namespace blocksdp
