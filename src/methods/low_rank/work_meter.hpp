#pragma once

#include "parallel/stop_token.hpp"

namespace blocksdp::low_rank {

/// Adds up work, as linalg/work.hpp counts it, and looks for a stop as it grows.
struct WorkMeter {
  /// Collective, with the same amount on every rank.
  void spend(double amount) {
    total += amount;
    stop.poll_after(amount);
  }

  StopToken stop;
  double total = 0;
};

}  // namespace blocksdp::low_rank
