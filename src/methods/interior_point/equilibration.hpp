#pragma once

#include "methods/interior_point/scaled_form.hpp"

namespace blocksdp::interior {

/// Collective: Ruiz's equilibration by a scaling that keeps K, as a factor for each of this rank's
/// entries. Newton's steps do not depend on it, but the starting point does.
Vector equilibrating_factors(const PointLayout& layout, const SparseColumns& a, Index rows);

}  // namespace blocksdp::interior
