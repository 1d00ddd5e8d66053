#pragma once

#include "blocksdp/sparse.hpp"

// A row of A is *long* if it has more entries than a rank's even share of A and of a point.

namespace blocksdp {

Index least_long_row(Index nonzeros, Index point_length, int ranks);

/// Its number of entries.
Index longest_row(const SparseRows& rows);

/// A copy in which the rows of `least_length` or more are empty.
SparseRows without_long_rows(const SparseRows& rows, Index least_length);

}  // namespace blocksdp
