#pragma once

#include <vector>

#include "blocksdp/problem.hpp"
#include "parallel/communicator.hpp"

// "Tidy" sparse data has its positions in rising order within a row, none repeated, and no zeros.

namespace blocksdp {

/// Sorts, sums repeated positions and drops zeros.
void tidy(SparseRows& rows);

/// Collective: the same over all ranks' shares, leaving positions rising with the rank too.
void tidy(const Communicator& comm, SparseVector& share, Index length);

/// Collective: how many of the rows this rank should hold for an even spread of nonzeros.
Index balanced_row_count(const Communicator& comm, const SparseRows& rows);

/// Collective: the same rows, cut so that this rank holds `count` of them.
SparseRows repartition(const Communicator& comm, SparseRows rows, Index count);

/// Collective: tidies A, B, c and Q's weights, and spreads the rows by nonzero count. The solver
/// takes problems in this form only. The problem must be valid.
void tidy_and_balance(Problem& problem);

}  // namespace blocksdp
