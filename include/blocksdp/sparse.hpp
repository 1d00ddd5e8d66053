#pragma once

#include <cstdint>
#include <vector>

namespace blocksdp {

using Index = std::int64_t;

/// Consecutive rows of a sparse matrix, as in scipy.sparse.csr_matrix.
struct SparseRows {
  std::vector<Index> starts{0};
  std::vector<Index> positions;
  std::vector<double> values;

  [[nodiscard]] Index count() const { return static_cast<Index>(starts.size()) - 1; }
  [[nodiscard]] Index nonzeros() const { return static_cast<Index>(values.size()); }

  /// Adds an entry to the row under construction.
  void add(Index position, double value) {
    positions.push_back(position);
    values.push_back(value);
  }
  void end_row() { starts.push_back(nonzeros()); }
};

struct SparseVector {
  std::vector<Index> positions;
  std::vector<double> values;

  [[nodiscard]] Index nonzeros() const { return static_cast<Index>(values.size()); }

  void add(Index position, double value) {
    positions.push_back(position);
    values.push_back(value);
  }
};

struct MatrixEntry {
  Index row = 0;
  Index column = 0;
  double value = 0;
};

}  // namespace blocksdp
