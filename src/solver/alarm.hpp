#pragma once

#include <functional>

#include "blocksdp/result.hpp"
#include "parallel/communicator.hpp"
#include "problem/context.hpp"

namespace blocksdp {

/// What stands behind a run's stop token: its time limit, and the host's signals.
class Alarm final : public StopToken::Source {
 public:
  /// Polls can throw only while one of these exists, so that saving and verifying always finish.
  class [[nodiscard]] Armed {
   public:
    explicit Armed(Alarm& alarm) : alarm_(alarm) { alarm_.is_armed_ = true; }
    Armed(const Armed&) = delete;
    Armed& operator=(const Armed&) = delete;
    ~Armed() { alarm_.is_armed_ = false; }

   private:
    Alarm& alarm_;
  };

  /// `is_signalled` may be empty. It speaks for this rank alone, and once true it stays so.
  Alarm(Communicator comm, const Context& context, std::function<bool()> is_signalled);

  void poll(double work) override;
  bool is_raised_here() override;

  /// Why the last poll threw: `interrupted` or `time_limit`.
  [[nodiscard]] Status cause() const { return cause_; }

 private:
  Communicator comm_;
  const PhaseClock& clock_;
  double max_seconds_;
  std::function<bool()> is_signalled_;
  bool is_armed_ = false;
  double unpolled_work_ = 0;
  Status cause_ = Status::time_limit;
};

}  // namespace blocksdp
