#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>

namespace blocksdp {

/// This rank's wall time by phase. A phase begun inside another takes its time out of it, so the
/// phases add up to the whole; time outside all of them goes to "other".
class PhaseClock {
  using Phase = std::pair<const std::string, double>;

 public:
  /// Charges a phase for as long as it exists.
  class [[nodiscard]] Timer {
   public:
    Timer(PhaseClock& clock, std::string_view phase)
        : clock_(clock), outer_(clock.switch_to(clock.total_of(phase))) {}
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer() { clock_.switch_to(outer_); }

   private:
    PhaseClock& clock_;
    Phase* outer_;
  };

  PhaseClock() = default;
  PhaseClock(const PhaseClock&) = delete;
  PhaseClock& operator=(const PhaseClock&) = delete;

  Timer time(std::string_view phase) { return {*this, phase}; }

  [[nodiscard]] double elapsed() const { return Seconds(Clock::now() - start_).count(); }
  [[nodiscard]] std::map<std::string, double> totals();
  /// Like elapsed(), this may be asked from another thread.
  [[nodiscard]] const std::string& running() const { return running_.load()->first; }

 private:
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;

  Phase* total_of(std::string_view phase);
  /// Returns the phase that was running.
  Phase* switch_to(Phase* phase);

  std::map<std::string, double, std::less<>> totals_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point last_switch_ = start_;
  std::atomic<Phase*> running_ = total_of("other");
};

}  // namespace blocksdp
