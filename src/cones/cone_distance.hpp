#pragma once

#include "linalg/vector.hpp"
#include "parallel/point_layout.hpp"

namespace blocksdp {

enum class Cone { primal, dual };

struct ConeDistance {
  double distance = 0;
  double depth = 0;  ///< max(0, −λmin) over the blocks.
  Index deepest_block = 0;
};

/// Collective: how far a point in the internal order lies outside K or K*, from all eigenvalues
/// in double precision. Infinite if the point is not finite.
ConeDistance distance_from_cone(const PointLayout& layout, ConstSpan point, Cone cone);

}  // namespace blocksdp
