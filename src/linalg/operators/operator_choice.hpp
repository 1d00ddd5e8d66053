#pragma once

#include "linalg/operators/thin_operator.hpp"

namespace blocksdp {

/// Collective: the scaled rows, in the form whose products are quickest.
std::unique_ptr<ConstraintOperator> make_quickest_operator(const RowsAndScaling& source,
                                                           const PointLayout& layout,
                                                           PhaseClock& phases);

}  // namespace blocksdp
