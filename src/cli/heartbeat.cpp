#include "cli/heartbeat.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cli/command.hpp"
#include "solver/describe.hpp"

namespace blocksdp::cli {

Heartbeat::Heartbeat(Communicator world, const PhaseClock& phases, double silence)
    : world_(std::move(world)),
      phases_(phases),
      silence_(silence),
      last_output_(phases.elapsed()),
      thread_([this](const std::stop_token& end) { watch(end); }) {}

void Heartbeat::print(std::string_view line) {
  const std::scoped_lock lock(mutex_);
  print_line(world_, line);
  last_output_ = phases_.elapsed();
}

void Heartbeat::watch(const std::stop_token& end) {
  std::condition_variable_any timer;
  std::unique_lock lock(mutex_);
  while (!end.stop_requested()) {
    const double now = phases_.elapsed();
    const double due = last_output_ + std::clamp(last_output_ / 10, silence_, 60 * silence_);
    if (now < due) {
      timer.wait_for(lock, end, std::chrono::duration<double>(due - now), [] { return false; });
      continue;
    }
    print_line(world_, labelled("working", fmt::format("{}, at {:.0f} s", phases_.running(), now)));
    last_output_ = now;
  }
}

}  // namespace blocksdp::cli
