#include "solver/alarm.hpp"

#include <utility>

#include "solver/limits.hpp"

namespace blocksdp {

Alarm::Alarm(Communicator comm, const Context& context, std::function<bool()> is_signalled)
    : comm_(std::move(comm)),
      clock_(context.phases),
      max_seconds_(time_limit(context.settings)),
      is_signalled_(is_signalled ? std::move(is_signalled) : [] { return false; }) {}

void Alarm::poll(double work) {
  constexpr double work_between_polls = 1e9;
  if (!is_armed_ || (unpolled_work_ += work) < work_between_polls) return;
  unpolled_work_ = 0;
  if (!comm_.any(is_raised_here())) return;
  cause_ = comm_.any(is_signalled_()) ? Status::interrupted : Status::time_limit;
  throw Stopped();
}

bool Alarm::is_raised_here() {
  return is_armed_ && (is_signalled_() || clock_.elapsed() >= max_seconds_);
}

}  // namespace blocksdp
