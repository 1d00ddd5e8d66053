#pragma once

#include <span>

#include "blocksdp/sparse.hpp"

namespace blocksdp::interior {

/// A plain entry of A in a PSD block, with i ≤ j.
struct BlockEntry {
  int block = 0;
  int row = 0;
  int i = 0;
  int j = 0;
  double value = 0;
};

/// Writes a row's matrix in one block as Σ u vᵀ with few terms, and appends u and v of each term to
/// `factors`. Returns how many. It takes the best of three ways: a term for each index that the row
/// touches, two for each index of a cover of its entries, or as many as its rank.
int append_row_factors(std::span<const BlockEntry> row, SparseRows& factors);

}  // namespace blocksdp::interior
