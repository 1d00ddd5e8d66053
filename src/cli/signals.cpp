#include "cli/signals.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <new>
#include <string>

#include "blocksdp/error.hpp"
#include "cli/command.hpp"

namespace blocksdp::cli {
namespace {

constexpr unsigned seconds_to_unwind = 20;

/// All that the handlers touch.
struct SignalState {
  std::atomic<bool> in_set_up = false;
  std::atomic<bool> stop_requested = false;
  bool is_root = true;
  std::string set_up_message;
} signal_state;

[[noreturn]] void exit_from_handler(std::string_view message, ExitCode code) {
  [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
  _exit(static_cast<int>(code));
}

void on_stop_signal(int /*signal*/) {
  const bool is_first = !signal_state.stop_requested.exchange(true);
  // A short set-up may still end in order. The root goes first, so that its message gets out.
  if (is_first && signal_state.in_set_up) alarm(signal_state.is_root ? 1 : 2);
}

void on_alarm(int /*signal*/) {
  if (signal_state.stop_requested && signal_state.in_set_up) {
    exit_from_handler(signal_state.set_up_message, ExitCode::interrupted);
  }
  if (std::uncaught_exceptions() > 0) {
    exit_from_handler("blocksdp: out of memory\n", ExitCode::failure);
  }
}

void handle_signal(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  if (sigaction(signal, &action, nullptr) != 0) throw Error("cannot install a signal handler");
}

}  // namespace

void catch_stop_signals() {
  signal_state.is_root = launched_as_root();
  if (signal_state.is_root) {
    signal_state.set_up_message = fmt::format("blocksdp: {}\n", interrupted_in_set_up);
  }
  signal_state.in_set_up = true;
  for (const int signal : {SIGTERM, SIGINT, SIGUSR1}) handle_signal(signal, on_stop_signal);
}

bool end_set_up() { return signal_state.in_set_up.exchange(false); }

bool stop_requested() { return signal_state.stop_requested; }

bool stop_requested_after_set_up() { return stop_requested() && !signal_state.in_set_up; }

void guard_process() {
  for (const int signal : {SIGPIPE, SIGXFSZ}) handle_signal(signal, SIG_IGN);
  handle_signal(SIGALRM, on_alarm);
  std::set_new_handler([] {
    alarm(seconds_to_unwind);
    throw std::bad_alloc();
  });
}

bool launched_as_root() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (const char* rank = std::getenv(name)) return std::string_view(rank) == "0";
  }
  return true;
}

}  // namespace blocksdp::cli
