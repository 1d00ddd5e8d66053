#pragma once

#include <span>
#include <vector>

#include "linalg/vector.hpp"

namespace blocksdp::low_rank {

/// Symmetric matrices on the lines of V, each as the entries of its upper triangle.
struct LineRows {
  std::vector<Index> starts{0};
  std::vector<MatrixEntry> entries;

  [[nodiscard]] Index count() const { return std::ssize(starts) - 1; }
  [[nodiscard]] std::span<const MatrixEntry> operator[](Index row) const {
    return std::span(entries).subspan(starts[row], starts[row + 1] - starts[row]);
  }
  void end_row() { starts.push_back(std::ssize(entries)); }

  /// Keeps the rows for which `keeps_row(row)` holds, and of their entries those for which
  /// `keeps_entry(row, entry)` does. Both are asked in order.
  template <class KeepsRow, class KeepsEntry>
  void filter(KeepsRow keeps_row, KeepsEntry keeps_entry) {
    Index rows_kept = 0;
    Index entries_kept = 0;
    for (Index row = 0, begin = 0, end = 0; row < count(); ++row, begin = end) {
      end = starts[row + 1];
      if (!keeps_row(row)) continue;
      for (Index k = begin; k < end; ++k) {
        if (keeps_entry(row, entries[k])) entries[entries_kept++] = entries[k];
      }
      starts[++rows_kept] = entries_kept;
    }
    starts.resize(rows_kept + 1);
    entries.resize(entries_kept);
  }
};

/// The sides of an inequality. Either may be infinite.
struct Interval {
  Index row = 0;
  double lower = 0;
  double upper = 0;
};

/// This rank's constraints on VVᵀ. A row equals its `b`, unless it has an interval.
struct LineConstraints {
  LineRows rows;
  Vector b;
  std::vector<Interval> intervals;  ///< By rising row. Their rows' `b` is zero.
};

inline double squared_norm(std::span<const MatrixEntry> triangle) {
  double sum = 0;
  for (const auto& [i, j, value] : triangle) sum += (i == j ? 1 : 2) * square(value);
  return sum;
}

}  // namespace blocksdp::low_rank
