#pragma once

#include <string_view>
#include <vector>

#include "blocksdp/problem.hpp"

namespace blocksdp {

/// A problem's sizes over all ranks: enough to predict memory and to choose among methods.
struct Shape {
  std::vector<Block> blocks;
  Index point_length = 0;
  Index rows = 0;
  Index nonzeros = 0;
  Index objective_nonzeros = 0;
  Index inequality_rows = 0;
  Index inequality_nonzeros = 0;
  bool has_bounds = false;
  bool has_quadratic = false;
  bool is_matrix_free = false;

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
