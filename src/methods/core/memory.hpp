#pragma once

#include "blocksdp/settings.hpp"
#include "problem/shape.hpp"

namespace blocksdp {

/// How many vectors of doubles a method keeps, beyond those that all projecting methods do.
struct VectorCounts {
  double points = 0;
  double rows = 0;
  double whole_copies = 0;  ///< Matrices that each rank of a small grid holds whole.
};

/// The predicted peak bytes, on its fullest rank, of a method built on Services.
double projecting_memory(const Shape& shape, const Settings& settings, int ranks, VectorCounts own);

}  // namespace blocksdp
