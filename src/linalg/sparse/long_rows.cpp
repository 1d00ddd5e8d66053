#include "linalg/sparse/long_rows.hpp"

#include <algorithm>

namespace blocksdp {

Index least_long_row(Index nonzeros, Index point_length, int ranks) {
  // More than a block that is too small to spread, so that its rows stay whole for Newton's matrix.
  constexpr Index harmless_length = 1 << 19;
  return std::max(harmless_length, (nonzeros + point_length) / ranks) + 1;
}

Index longest_row(const SparseRows& rows) {
  Index longest = 0;
  for (Index row = 0; row < rows.count(); ++row) {
    longest = std::max(longest, rows.starts[row + 1] - rows.starts[row]);
  }
  return longest;
}

SparseRows without_long_rows(const SparseRows& rows, Index least_length) {
  SparseRows rest;
  for (Index row = 0; row < rows.count(); ++row) {
    const Index end = rows.starts[row + 1];
    for (Index k = rows.starts[row]; end - rows.starts[row] < least_length && k < end; ++k) {
      rest.add(rows.positions[k], rows.values[k]);
    }
    rest.end_row();
  }
  return rest;
}

}  // namespace blocksdp
