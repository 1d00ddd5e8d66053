#pragma once

#include <vector>

namespace blocksdp {

/// What one rank has done, as the summary reports it.
struct RankLoad {
  double sent_bytes = 0;
  double sent_messages = 0;
  double waiting_seconds = 0;  ///< Inside MPI.
  double work = 0;             ///< Its own part of what linalg/work.hpp counts.

  /// this += factor·other
  RankLoad& add(double factor, const RankLoad& other) {
    sent_bytes += factor * other.sent_bytes;
    sent_messages += factor * other.sent_messages;
    waiting_seconds += factor * other.waiting_seconds;
    work += factor * other.work;
    return *this;
  }
};

/// This process's traffic so far. Only the executable feeds it, since a library must not stand
/// between its host and MPI.
inline RankLoad metered_traffic;

/// The loads of a run, by rank.
struct RankLoads {
  std::vector<RankLoad> whole;
  std::vector<RankLoad> per_iteration;
};

/// Adds up this rank's load over a run's steps.
class LoadMeter {
 public:
  void begin_step() { before_step_ = metered_traffic; }

  /// A stage's first step includes set-up, and so is not a usual one.
  void end_step(double own_work, bool is_usual) {
    work_ += own_work;
    if (!is_usual) return;
    usual_.add(1, metered_traffic).add(-1, before_step_).work += own_work;
    ++usual_steps_;
  }

  [[nodiscard]] RankLoad whole() const { return RankLoad{.work = work_}.add(1, metered_traffic); }
  [[nodiscard]] RankLoad per_iteration() const {
    return RankLoad().add(usual_steps_ > 0 ? 1 / usual_steps_ : 0, usual_);
  }

 private:
  RankLoad before_step_;
  RankLoad usual_;
  double usual_steps_ = 0;
  double work_ = 0;
};

}  // namespace blocksdp
