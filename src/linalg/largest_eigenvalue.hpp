#pragma once

#include "linalg/conjugate_gradient.hpp"

namespace blocksdp {

/// Collective: the largest eigenvalue of a positive semidefinite operator, from SLEPc's Lanczos
/// method, plus its residual.
double largest_eigenvalue_bound(const Communicator& comm, Index local_length,
                                const LinearMap& matrix);

}  // namespace blocksdp
