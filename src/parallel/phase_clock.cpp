#include "parallel/phase_clock.hpp"

#include <utility>

namespace blocksdp {

std::map<std::string, double> PhaseClock::totals() {
  switch_to(running_);
  return {totals_.begin(), totals_.end()};
}

double* PhaseClock::total_of(std::string_view phase) {
  const auto known = totals_.find(phase);
  return known != totals_.end() ? &known->second : &totals_[std::string(phase)];
}

double* PhaseClock::switch_to(double* phase) {
  const Clock::time_point now = Clock::now();
  *running_ += Seconds(now - std::exchange(last_switch_, now)).count();
  return std::exchange(running_, phase);
}

}  // namespace blocksdp
