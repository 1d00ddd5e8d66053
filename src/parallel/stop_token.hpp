#pragma once

#include <exception>
#include <limits>

namespace blocksdp {

/// Thrown by a poll, on all ranks at once, to abandon the work in hand. Only the driver catches it.
class Stopped final : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "the run was stopped"; }
};

/// How long work learns of a signal or a time limit, and shows that it is alive. Cheap to copy; one
/// made by default never stops anything.
class StopToken {
 public:
  class Source {
   public:
    virtual ~Source() = default;
    virtual void poll(double work) = 0;
    virtual bool is_raised_here() = 0;
  };

  StopToken() = default;
  explicit StopToken(Source& source) : source_(&source) {}

  /// Collective over all of the problem's ranks. Throws Stopped if any of them wants to stop.
  void poll() const { poll_after(std::numeric_limits<double>::infinity()); }

  /// The same for a loop of short turns: it communicates only once some tens of milliseconds of
  /// `work` (linalg/work.hpp) have added up, so that figure must be the same on every rank.
  void poll_after(double work) const {
    if (source_ != nullptr) source_->poll(work);
  }

  /// Not collective, for a loop without communication. Once this is true the rank may leave its
  /// work undone and go to the next poll(), which is then sure to throw.
  [[nodiscard]] bool is_raised_here() const {
    return source_ != nullptr && source_->is_raised_here();
  }

 private:
  Source* source_ = nullptr;
};

}  // namespace blocksdp
