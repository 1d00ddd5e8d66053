#pragma once

#include "blocksdp/problem.hpp"
#include "blocksdp/result.hpp"
#include "optimality/local_error.hpp"
#include "problem/context.hpp"

namespace blocksdp {

/// What the test finds beyond the public Measures.
struct Diagnosis {
  LocalError residuals;  ///< Of the rows, the bounds and the dual equations.
  LocalError cones;      ///< Zero where it is too small to bear on the accuracy.
  /// How many times x or y is larger than b or c would suggest, if that is suspect; else zero.
  double disproportion = 0;

  [[nodiscard]] const LocalError& worst() const {
    return cones.value > residuals.value ? cones : residuals;
  }
};

/// A local error may be this many times the tolerance.
inline constexpr double local_allowance = 10;

struct Assessment {
  Measures measures;  ///< Its accuracy takes in the local errors.
  Diagnosis diagnosis;
};

/// Collective: the whole test, from the problem and the solution alone and in double precision.
/// This is the one judge of `solve` and of `check`. Throws InputError if the lengths do not fit.
Assessment assess(const Problem& problem, const Solution& solution, const Context& context);

inline Measures measure(const Problem& problem, const Solution& solution, const Context& context) {
  return assess(problem, solution, context).measures;
}

}  // namespace blocksdp
