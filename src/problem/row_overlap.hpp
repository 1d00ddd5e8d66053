#pragma once

#include "parallel/communicator.hpp"

namespace blocksdp {

/// Collective: about how many ordered pairs of rows share a position, a pair counting once for each
/// that it shares. That bounds the nonzeros of AA* off its diagonal. Large matrices are sampled, by
/// a rule that does not depend on the rank count.
double estimate_row_overlaps(const Communicator& comm, const SparseRows& rows);

}  // namespace blocksdp
