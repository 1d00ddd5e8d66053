#pragma once

#include <string_view>
#include <vector>

#include "parallel/packing.hpp"

namespace blocksdp {

/// A problem's sizes over all ranks: enough to predict memory and to choose among methods.
struct Shape {
  Packing packing;
  Index rows = 0;
  Index nonzeros = 0;
  Index longest_row = 0;  ///< Of A; 0 if it is not known.
  Index objective_nonzeros = 0;
  Index inequality_rows = 0;
  Index inequality_nonzeros = 0;
  bool has_bounds = false;
  bool has_quadratic = false;
  bool is_matrix_free = false;

  [[nodiscard]] const std::vector<Block>& blocks() const { return packing.blocks(); }
  [[nodiscard]] Index point_length() const { return packing.length(); }

  /// Whether A has a row that is long (linalg/sparse/long_rows.hpp) on so many ranks.
  [[nodiscard]] bool has_long_row(int ranks) const;

  /// Whether a row has entries in much of a large point, and so makes z dense.
  [[nodiscard]] bool has_dense_row() const {
    return longest_row > 1 << 19 && 4 * longest_row >= point_length();
  }

  /// Without Q, B and bounds.
  [[nodiscard]] bool is_linear_conic() const {
    return inequality_rows == 0 && !has_bounds && !has_quadratic;
  }
};

/// Collective.
Shape shape_of(const Problem& problem);

std::string_view to_string(BlockKind kind);

/// The factor that turns the problem's objective into one to minimise.
inline double objective_sign(const Problem& problem) {
  return problem.sense == Sense::maximise ? -1 : 1;
}

}  // namespace blocksdp
