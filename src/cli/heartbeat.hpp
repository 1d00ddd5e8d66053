#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "parallel/communicator.hpp"
#include "parallel/phase_clock.hpp"
#include "problem/setting.hpp"

namespace blocksdp::cli {

inline const RealSetting longest_silence("log.silence", 10, Range::closed(0.01, 1e6),
                                         "Seconds without output, growing sixtyfold on long runs, "
                                         "after which the executable says what it is doing.");

/// Prints the log, and a sign of life whenever that falls silent. It has a thread of its own, which
/// never calls MPI, because one call of a library can take minutes.
class Heartbeat {
 public:
  Heartbeat(Communicator world, const PhaseClock& phases, double silence);

  void print(std::string_view line);

 private:
  void watch(const std::stop_token& end);

  Communicator world_;
  const PhaseClock& phases_;
  double silence_;
  std::mutex mutex_;
  double last_output_;
  std::jthread thread_;
};

}  // namespace blocksdp::cli
