#include "solver/driver.hpp"

#include <array>
#include <cmath>
#include <exception>
#include <utility>

#include "parallel/collective_error.hpp"
#include "solver/limits.hpp"
#include "solver/relaxation.hpp"

namespace blocksdp {
namespace {

const IntegerSetting stall_patience(
    "patience", 100'000, Range::at_least(1),
    "A run is `stalled` after so many iterations without a 1% gain in accuracy, provided that they "
    "are two thirds of the run.");

const RealSetting checkpoint_interval("checkpoint.interval", 600, Range::closed(0, infinity),
                                      "Seconds between checkpoints; 0 writes at every iteration.");

}  // namespace

Driver::Driver(const Parts& parts, Hooks hooks)
    : parts_(parts),
      hooks_(std::move(hooks)),
      comm_(parts.presolve.problem().comm),
      max_iterations_(iteration_limit(parts.context.settings)),
      max_seconds_(time_limit(parts.context.settings)),
      save_interval_(checkpoint_interval(parts.context.settings)),
      verification_(tolerance(parts.context.settings)),
      stall_watch_(stall_patience(parts.context.settings)) {
  // A resumed stage's patience has been running since before the checkpoint. Another stage's is not
  // held against it.
  const Tally& tally = parts.tally;
  const Index before = tally.stages.empty() ? 0 : tally.iterations - tally.stages.back().iterations;
  const History::Columns& past = tally.history.columns();
  if (!past.contains("iteration")) return;
  for (std::size_t row = 0; row < past.at("iteration").size(); ++row) {
    const auto iteration = static_cast<Index>(past.at("iteration")[row]);
    if (iteration > before) stall_watch_.is_stalled(iteration, past.at("accuracy")[row]);
  }
}

Verdict Driver::run(std::optional<Best> earlier) {
  if (earlier) {
    earlier_best_ = std::move(earlier->point);
    best_accuracy_ = earlier->accuracy;
  } else {
    parts_.method.keep_candidate();
  }
  if (const auto limit = limit_reached({.seconds = comm_.max(parts_.context.phases.elapsed())})) {
    return stop_short(*limit);
  }

  try {
    while (true) {
      if (auto verdict = iterate()) return std::move(*verdict);
    }
  } catch (const Stopped&) {
    return stop_short(parts_.alarm.cause());
  }
}

std::optional<Verdict> Driver::iterate() {
  const Progress progress = step();
  const Pulse pulse = take_pulse();
  parts_.tally.history.record(latest_, latest_quantities_);
  parts_.log.offer_row(latest_, latest_quantities_);

  const double estimate = latest_.estimate.accuracy;
  if (!std::isfinite(estimate)) {
    makes_way(true);
    return stop_short(Status::numerical_failure);
  }
  keep_if_best(estimate);
  // A stop may be the last warning before a kill, so nothing comes before its checkpoint.
  if (pulse.stop_requested) return stop_short(Status::interrupted);
  if (auto verdict = progress.is_polishing ? std::nullopt : verify_candidate()) return verdict;
  if (auto verdict = verify_certificate()) return verdict;

  const std::optional<Status> limit = limit_reached(pulse);
  if (!limit && makes_way(progress.stalled)) return stop_short(Status::stalled);
  if (limit) return stop_short(*limit);
  if (progress.stalled || stall_watch_.is_stalled(latest_.number, estimate)) {
    return stop_short(Status::stalled);
  }
  save_if_due(pulse);
  return std::nullopt;
}

bool Driver::makes_way(bool has_stalled) {
  has_made_way_ = hooks_.has_successor && hooks_.has_successor(has_stalled, verification_.target());
  return has_made_way_;
}

Progress Driver::step() {
  if (hooks_.announce) hooks_.announce();
  Progress progress = [&] {
    const Alarm::Armed armed(parts_.alarm);
    return parts_.method.step();
  }();
  Tally& tally = parts_.tally;
  latest_ = {.number = ++tally.iterations,
             .cg_iterations = tally.cg_iterations += progress.cg_iterations,
             .seconds = parts_.context.phases.elapsed(),
             .estimate = measures_of(progress.statistics, parts_.presolve.problem())};
  if (hooks_.record) hooks_.record(progress, latest_.estimate.accuracy);
  latest_quantities_.swap(progress.quantities);
  return progress;
}

Driver::Pulse Driver::take_pulse() {
  bool stop = false;
  std::exception_ptr failure;
  try {
    stop = parts_.options.progress && !parts_.options.progress(latest_);
  } catch (const std::exception&) {
    failure = std::current_exception();
  }

  // The driver's only communication in an ordinary iteration.
  std::array<double, 3> shared{latest_.seconds, stop ? 1.0 : 0.0, failure ? 1.0 : 0.0};
  comm_.max_each(shared);
  const auto [seconds, any_stop, any_failure] = shared;
  if (any_failure != 0) {
    collectively(comm_, [&] {
      if (failure) std::rethrow_exception(failure);
    });
  }
  latest_.seconds = seconds;
  return {seconds, any_stop != 0};
}

std::optional<Status> Driver::limit_reached(const Pulse& pulse) const {
  if (parts_.tally.iterations >= max_iterations_) return Status::iteration_limit;
  if (pulse.seconds >= max_seconds_) return Status::time_limit;
  return std::nullopt;
}

void Driver::keep_if_best(double estimate) {
  if (estimate > best_accuracy_) return;
  parts_.method.keep_candidate();
  best_accuracy_ = estimate;
  earlier_best_.reset();
}

std::optional<Verdict> Driver::verify_candidate() {
  if (!verification_.is_due(latest_.number, best_accuracy_)) return std::nullopt;
  parts_.log.show_row(latest_, latest_quantities_);
  Verdict verdict = weigh(best(), Status::stalled);
  if (verdict.status == Status::solved) return verdict;
  const auto point = [this] { return best().point; };
  if (solves_only_presolved(parts_.presolve, point, verdict, parts_.context)) return verdict;

  const double accuracy = verdict.measures.accuracy;
  parts_.log.line(describe_shortfall(verdict, parts_.judge.problem()) + "; going on");
  verification_.failed(latest_.number, best_accuracy_, accuracy);
  best_accuracy_ = accuracy;
  parts_.method.candidate_rejected();
  return std::nullopt;
}

std::optional<Verdict> Driver::verify_certificate() {
  std::optional<Certificate> offer = [&] {
    const Alarm::Armed armed(parts_.alarm);
    return parts_.method.offer_certificate();
  }();
  if (!offer || !streak_.is_due(latest_.number)) return std::nullopt;
  const Infeasible side = offer->side;
  std::optional<Verdict> verdict =
      parts_.judge.confirm(Certificate{side, parts_.presolve.restore_ray(offer->ray)});
  if (!verdict &&
      certifies_only_presolved(parts_.presolve, *offer, parts_.judge.problem(), parts_.context)) {
    return stop_short(Status::stalled);
  }
  if (!verdict) streak_.failed(latest_.number);
  if (!verdict || !streak_.held(latest_.number, side)) return std::nullopt;
  parts_.log.show_row(latest_, latest_quantities_);
  return verdict;
}

void Driver::save_if_due(const Pulse& pulse) {
  if (!hooks_.save || pulse.seconds - saved_at_ < save_interval_) return;
  hooks_.save(best());
  // The interval runs from the end of a write, so that a slow disk cannot starve the iterations.
  saved_at_ = comm_.max(parts_.context.phases.elapsed());
}

Verdict Driver::stop_short(Status status) {
  parts_.log.show_row(latest_, latest_quantities_);
  Best last_best = best();
  // A state that has broken down must not replace a sound checkpoint.
  if (hooks_.save && !has_made_way_ && status != Status::numerical_failure) hooks_.save(last_best);
  return weigh(std::move(last_best), status);
}

Best Driver::best() const {
  const auto timer = parts_.context.phases.time("verify");
  return {earlier_best_ ? *earlier_best_ : parts_.method.kept_candidate(), best_accuracy_};
}

Best Driver::latest() {
  if (!std::isfinite(latest_.estimate.accuracy)) return {};
  parts_.method.keep_candidate();
  Solution point = parts_.method.kept_candidate();
  return {std::move(point), latest_.estimate.accuracy};
}

Verdict Driver::weigh(Best best, Status otherwise) const {
  const auto timer = parts_.context.phases.time("verify");
  return parts_.judge.weigh(parts_.presolve.restore(std::move(best.point)), otherwise);
}

}  // namespace blocksdp
