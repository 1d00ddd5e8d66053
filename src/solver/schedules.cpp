#include "solver/schedules.hpp"

#include <algorithm>

namespace blocksdp {
namespace {

/// Methods look for rays every 10 to 50 iterations, so a longer silence is a check that failed.
constexpr Index longest_gap_between_offers = 120;

}  // namespace

void BackOff::failed(Index iteration) {
  wait_ = std::clamp(2 * wait_, Index{1}, 1 + iteration / 8);
  next_ = iteration + wait_;
}

bool VerificationSchedule::is_due(Index iteration, double estimate) const {
  return estimate <= (iteration >= overdue_ ? tol_ : target_) && back_off_.allows(iteration);
}

void VerificationSchedule::failed(Index iteration, double estimate, double accuracy) {
  target_ = 0.9 * estimate * tol_ / accuracy;
  overdue_ = iteration + std::max(Index{20}, iteration / 4);
  back_off_.failed(iteration);
}

void CertificateStreak::failed(Index iteration) {
  side_.reset();
  back_off_.failed(iteration);
}

bool CertificateStreak::held(Index iteration, Infeasible side) {
  const bool is_second = side_ == side && iteration - held_at_ <= longest_gap_between_offers;
  side_ = side;
  held_at_ = iteration;
  return is_second;
}

bool StallWatch::is_stalled(Index iteration, double estimate) {
  if (estimate < 0.99 * lowest_) {
    lowest_ = estimate;
    improved_at_ = iteration;
  }
  return iteration - improved_at_ > std::max(patience_, 2 * improved_at_);
}

}  // namespace blocksdp
