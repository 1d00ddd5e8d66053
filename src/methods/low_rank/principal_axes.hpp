#pragma once

#include "methods/low_rank/form/formulation.hpp"

namespace blocksdp::low_rank {

/// V with each block turned to its singular vectors, longest first, and without the negligible
/// ones. A scalar's line keeps its length, in the first column.
struct PrincipalAxes {
  /// Collective. A singular value is negligible below `cut` times the largest of its block.
  PrincipalAxes(const Formulation& form, const RowMatrix& given, double cut);

  Index rank = 1;
  RowMatrix v;
  RowMatrix basis;  ///< The columns of each PSD block at unit length, or zero.
};

}  // namespace blocksdp::low_rank
