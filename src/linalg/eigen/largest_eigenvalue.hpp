#pragma once

#include <slepceps.h>

#include "linalg/shell_matrix.hpp"

namespace blocksdp {

/// Collective: a SLEPc solver set to find the largest eigenvalues of `matrix`.
Owned<EPS, EPSDestroy> solver_for_largest(const Communicator& comm, const ShellMatrix& matrix);

/// Collective: a quick estimate, from below, of a symmetric operator's largest eigenvalue. It aims
/// at a few digits, counted from that eigenvalue's size or from 1.
double rough_largest_eigenvalue(const Communicator& comm, Index local_length,
                                const LinearMap& matrix);

/// Collective: the largest eigenvalue of a positive semidefinite operator, from SLEPc's Lanczos
/// method, plus its residual.
double largest_eigenvalue_bound(const Communicator& comm, Index local_length,
                                const LinearMap& matrix);

}  // namespace blocksdp
