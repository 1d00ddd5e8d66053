#pragma once

#include "blocksdp/sparse.hpp"

namespace blocksdp::sgs {

/// A symmetric sweep visits each smooth block twice.
enum class Visit { first, second };

/// How exact the linear systems of a sweep must be, and what they have cost.
struct InnerSolves {
  static constexpr Index max_cg_steps = 500;

  double allowed_residual = 0;
  double skip_factor = 1;
  Index cg_steps = 0;
  Index skipped = 0;  ///< Second solves.

  /// Whether a system with this residual may be left as it is. A skipped solve is counted.
  bool can_skip(Visit visit, double residual) {
    if (visit == Visit::first) return residual <= allowed_residual;
    if (!(residual <= skip_factor * allowed_residual)) return false;
    ++skipped;
    return true;
  }
};

}  // namespace blocksdp::sgs
