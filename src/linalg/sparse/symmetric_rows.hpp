#pragma once

#include <vector>

#include "parallel/communicator.hpp"

namespace blocksdp {

/// Collective: this rank's even piece of the rows of a sparse symmetric matrix, from shares of one
/// of its triangles. Repeated entries are summed. Columns rise within a row, and the only zeros
/// stored are on the diagonal, which is always present.
SparseRows symmetric_rows(const Communicator& comm, Index order, std::vector<MatrixEntry> triangle);

/// Collective: all ranks' pieces of the rows, on every rank.
SparseRows whole_rows(const Communicator& comm, const SparseRows& piece);

}  // namespace blocksdp
