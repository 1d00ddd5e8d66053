#pragma once

#include <any>
#include <functional>
#include <string_view>

#include "blocksdp/settings.hpp"
#include "parallel/phase_clock.hpp"
#include "parallel/stop_token.hpp"
#include "problem/setting.hpp"

namespace blocksdp {

inline const RealSetting tolerance("tol", 1e-6, Range::open(0, 1),
                                   "Tolerance of the stopping test.");

/// What every part of a solve may use. It outlives them all.
struct Context {
  Settings settings;
  PhaseClock& phases;
  /// Puts a line in the log. Not collective; only the root's lines are shown.
  std::function<void(std::string_view)> note = [](std::string_view /*line*/) {};
  /// To be polled at least once a second, or between dense operations that take longer.
  StopToken stop{};
  /// Where a stage may leave costly set-up for a later one; null outside a run.
  std::any* commons = nullptr;
  /// Collective: the memory that the tightest node has left now. Empty outside a run.
  std::function<double()> spare_bytes{};
};

}  // namespace blocksdp
