#include "parallel/phase_clock.hpp"

#include <utility>

namespace blocksdp {

std::map<std::string, double> PhaseClock::totals() {
  switch_to(running_);
  return {totals_.begin(), totals_.end()};
}

PhaseClock::Phase* PhaseClock::total_of(std::string_view phase) {
  const auto known = totals_.find(phase);
  return &*(known != totals_.end() ? known : totals_.emplace(phase, 0).first);
}

PhaseClock::Phase* PhaseClock::switch_to(Phase* phase) {
  const Clock::time_point now = Clock::now();
  Phase* before = running_.exchange(phase);
  before->second += Seconds(now - std::exchange(last_switch_, now)).count();
  return before;
}

}  // namespace blocksdp
