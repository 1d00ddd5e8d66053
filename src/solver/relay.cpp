#include "solver/relay.hpp"

#include <fmt/format.h>

#include <utility>

#include "problem/factor/factor.hpp"
#include "solver/describe.hpp"
#include "solver/relaxation.hpp"

namespace blocksdp {
namespace {

/// Errors do not fall steadily, so a later point is the better start unless it is this much worse.
constexpr double tolerable_setback = 4;
/// A point of another line that is further out than this is no better than a method's own start.
constexpr double useful_accuracy = 0.1;

}  // namespace

Relay::Relay(const Parts& parts, std::optional<Solution> start)
    : parts_(parts),
      context_(parts.context),
      strategy_(parts.choice, start.has_value()),
      start_(std::move(start)) {
  context_.settings = parts.choice.settings;
  context_.stop = StopToken(parts.alarm);
  context_.commons = &commons_;
}

Verdict Relay::run() {
  std::optional<Best> earlier = begin_first_stage();
  while (true) {
    Driver driver({*method_, parts_.presolve, parts_.judge, context_, parts_.options, parts_.alarm,
                   parts_.log, parts_.tally},
                  hooks());
    Verdict verdict = driver.run(std::exchange(earlier, std::nullopt));
    if (!driver.has_made_way() || verdict.status == Status::solved ||
        breaks_what_was_set_aside(parts_.presolve, verdict)) {
      close_stage(verdict, to_string(verdict.status));
      return conclude(std::move(verdict));
    }
    close_stage(verdict, change_.value().ending);
    verdict.solution = {};
    hand_over(driver, verdict.measures.accuracy);
    try {
      begin_next_stage();
    } catch (const Stopped&) {
      const Best& best = incumbent_.value();
      if (parts_.checkpoints != nullptr) hooks().save(best);
      parts_.tally.stages.back().ending = to_string(parts_.alarm.cause());
      return parts_.judge.weigh(parts_.presolve.restore(best.point), parts_.alarm.cause());
    }
  }
}

void Relay::create_method() {
  const auto timer = context_.phases.time("setup");
  const Problem& problem = parts_.presolve.problem();
  const MethodKind& kind = *strategy_.stage().kind;
  method_ = kind.functions.create(problem, context_);
  if (std::optional<Solution> start = std::exchange(start_, std::nullopt)) {
    if (!kind.traits.holds_factor) expand_factor(problem, *start);
    method_->start_from(*start);
  }
}

std::optional<Best> Relay::begin_first_stage() {
  Tally& tally = parts_.tally;
  std::optional<Best> earlier;
  if (parts_.checkpoints != nullptr && parts_.checkpoints->can_resume()) {
    tally = parts_.checkpoints->load(strategy_);
    earlier = parts_.checkpoints->earlier_best();
    start_.reset();
    const bool needs_start = !strategy_.is_under_way() && strategy_.stage().kind->traits.uses_start;
    if (needs_start && earlier && earlier->accuracy < useful_accuracy) start_ = earlier->point;
  }
  const std::string name = strategy_.stage().name();
  if (tally.stages.empty()) tally.stages.push_back({name, "", tally.iterations});
  const StageRecord& last = tally.stages.back();
  if (last.method != name || !last.ending.empty()) tally.stages.push_back({name, ""});
  create_method();
  if (strategy_.is_under_way()) parts_.checkpoints->load(*method_);
  return earlier;
}

void Relay::hand_over(Driver& driver, double verified_accuracy) {
  Best best = driver.best();
  if (change_.value().ending != "stalled") {
    Best latest = driver.latest();
    const bool goes_on = latest.accuracy <= tolerable_setback * best.accuracy;
    if (!goes_on) latest = best;
    parked_[line_of(strategy_.stage())] = std::move(latest);
  }
  best.accuracy = verified_accuracy;
  if (!incumbent_ || best.accuracy < incumbent_->accuracy) {
    incumbent_ = std::move(best);
    credited_ = strategy_.credited_method();
  }
  method_.reset();
}

void Relay::begin_next_stage() {
  const std::string ended = strategy_.stage().name();
  strategy_.take(change_.value());
  const Stage& stage = strategy_.stage();
  parts_.log.line(labelled("stage", fmt::format("{} takes over, since {} is {}: {}", stage.name(),
                                                ended, change_->ending, change_->reason)));
  parts_.tally.stages.push_back({stage.name(), ""});
  if (line_of(stage) == Line::sure) {
    // It may need all of the memory.
    commons_.reset();
    parked_.clear();
  }
  start_ = take_start();
  const Alarm::Armed armed(parts_.alarm);
  create_method();
}

std::optional<Solution> Relay::take_start() {
  if (!strategy_.stage().kind->traits.uses_start) return std::nullopt;
  auto own = parked_.extract(line_of(strategy_.stage()));
  const double to_beat = own ? own.mapped().accuracy / tolerable_setback : infinity;
  const Best& best = incumbent_.value();
  if (best.accuracy < std::min(to_beat, useful_accuracy)) return best.point;
  if (own) return std::move(own.mapped().point);
  return std::nullopt;
}

Driver::Hooks Relay::hooks() {
  Driver::Hooks hooks;
  hooks.announce = [this] { parts_.meter.begin_step(); };
  hooks.record = [this](Progress& progress, double accuracy) {
    parts_.meter.end_step(progress.own_share * progress.work, strategy_.is_under_way());
    strategy_.record(progress, accuracy);
    StageRecord& record = parts_.tally.stages.back();
    ++record.iterations;
    record.work += progress.work;
  };
  hooks.has_successor = [this](bool has_stalled, double target) {
    return (change_ = strategy_.review(has_stalled, target)).has_value();
  };
  if (parts_.checkpoints == nullptr) return hooks;
  hooks.save = [this](const Best& best) {
    const auto timer = context_.phases.time("checkpoint");
    const bool is_beaten = incumbent_ && incumbent_->accuracy < best.accuracy;
    parts_.checkpoints->save({parts_.choice, strategy_,
                              strategy_.is_under_way() ? method_.get() : nullptr, parts_.tally,
                              is_beaten ? *incumbent_ : best});
  };
  return hooks;
}

void Relay::close_stage(const Verdict& verdict, std::string_view ending) {
  StageRecord& record = parts_.tally.stages.back();
  record.ending = ending;
  record.accuracy = verdict.measures.accuracy;
  Figures figures = method_->details();
  figures.merge(details_);
  details_ = std::move(figures);
}

Verdict Relay::conclude(Verdict verdict) {
  const bool is_settled = verdict.status == Status::solved || is_infeasible(verdict.status);
  if (is_settled || !incumbent_ || verdict.measures.accuracy <= incumbent_->accuracy) {
    credited_ = strategy_.credited_method();
    return verdict;
  }
  return parts_.judge.weigh(parts_.presolve.restore(std::move(incumbent_->point)), verdict.status);
}

}  // namespace blocksdp
