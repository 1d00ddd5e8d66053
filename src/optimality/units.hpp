#pragma once

#include "optimality/packed_space.hpp"

namespace blocksdp {

/// A unit for each variable, and the norms of this rank's rows in those units.
struct Units {
  Vector variables;  ///< An even piece; empty if all are 1.
  Vector a_norms;
  Vector b_norms;

  [[nodiscard]] double of(std::size_t k) const { return variables.empty() ? 1 : variables[k]; }
};

/// Collective: the user's.
Units own_units(const Problem& problem, const PackedSpace& space);

/// Collective: those in which the methods work.
Units equilibrated_units(const Problem& problem, const PackedSpace& space);

}  // namespace blocksdp
