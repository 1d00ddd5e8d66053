#pragma once

#include <algorithm>

#include "problem/setting.hpp"

namespace blocksdp::sgs {

/// On an infeasible problem the moves settle at a constant length, and extrapolation then wanders
/// and hides the ray. This calls for spells of plain, exact steps while the moves do not shrink.
class Stagnation {
 public:
  /// After every step, with the length of its move.
  void record(double move) {
    shortest_ = std::min(shortest_, move);
    if (++steps_ < window_start_ + window) return;
    if (shortest_ > least_gain * shortest_before_ && steps_ >= next_spell_) {
      // Spells grow, and take at most half of the time.
      const Index length = std::max(3 * window, steps_ / 4);
      spell_end_ = steps_ + length;
      next_spell_ = spell_end_ + length;
    }
    begin_window(shortest_);
  }

  /// For when moves are no longer comparable with earlier ones.
  void forget() { begin_window(infinity); }

  [[nodiscard]] bool wants_plain_steps() const { return steps_ < spell_end_; }

 private:
  static constexpr Index window = 25;
  static constexpr double least_gain = 0.999;

  void begin_window(double shortest_before) {
    shortest_before_ = shortest_before;
    shortest_ = infinity;
    window_start_ = steps_;
  }

  Index steps_ = 0;
  Index window_start_ = 0;
  Index spell_end_ = 0;
  Index next_spell_ = 0;
  double shortest_ = infinity;
  double shortest_before_ = infinity;
};

}  // namespace blocksdp::sgs
