#pragma once

#include <algorithm>
#include <cmath>

namespace blocksdp {

/// A convex function along a line, at one step length.
struct LinePoint {
  double length = 0;
  double change = 0;  ///< From length 0.
  double slope = 0;
};

/// A step of at most 1 that lowers a convex function, whose slope at 0 is negative and whose
/// changes are uncertain by `rounding`. The step returned is the last one given to `evaluate`.
template <class Evaluate>
double search_convex_line(double first_slope, double rounding, Evaluate evaluate) {
  constexpr int most_trials = 25;
  const auto is_acceptable = [&](const LinePoint& at) {
    if (at.slope <= 0) return at.length == 1 || at.slope >= 0.9 * first_slope;
    // The slope stays accurate when the change is lost to rounding.
    return at.change <= 1e-4 * at.length * first_slope ||
           (at.slope <= -first_slope / 2 && at.change <= rounding);
  };

  LinePoint low{.slope = first_slope};
  LinePoint high;
  LinePoint at = evaluate(1.0);
  for (int trial = 1; trial < most_trials && !is_acceptable(at); ++trial) {
    (at.slope <= 0 ? low : high) = at;
    const double secant = low.slope / (low.slope - high.slope);
    const double fraction = std::isfinite(secant) ? std::clamp(secant, 0.2, 0.8) : 0.2;
    at = evaluate(low.length + fraction * (high.length - low.length));
  }
  return at.length;
}

}  // namespace blocksdp
