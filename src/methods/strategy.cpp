#include "methods/strategy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace blocksdp {
namespace {

/// A sure run of so little work, about half a second's, is not worth a gamble.
constexpr double small_run = 2.5e10;
/// The share of a dearer stage's forecast that a cheaper one may spend on trying its luck.
constexpr double trial_share = 0.12;
/// Past that it goes on only while its rate promises the rest within this share.
constexpr double promising_share = 0.5;
/// A trial shorter than this share of the stage's own forecast would show nothing.
constexpr double shortest_first_order_trial = 0.1;
constexpr double shortest_factored_trial = 0.5;
/// A warm start gets at least this share.
constexpr double shortest_warm_trial = 0.15;
/// A factored stage gains most of its digits at the end, so it may overdraw up to this share.
constexpr double overdraft_share = 0.3;
constexpr double factored_steps = 40;

// Of two lines that take turns, each may spend this multiple of the other's work.
constexpr double leading_ratio = 16;
constexpr double trailing_ratio = 0.25;

// In first-order steps. Each return from the finishing stage doubles the last three.
constexpr Index review_interval = 50;
constexpr Index first_review = 100;
constexpr double acceptable_wait = 400;
constexpr double longest_rough_phase = 1000;
constexpr double finishing_patience = 3000;

/// From further out, Newton's subproblems take many dear steps.
constexpr double fair_accuracy = 1e-2;
constexpr double early_accuracy = 1e-4;

std::string needs(double best, double remaining) {
  return std::isfinite(remaining)
             ? fmt::format("at {:.1e} it would need {:.1e} more work", best, remaining)
             : fmt::format("it has stopped gaining at {:.1e}", best);
}

/// What a stage may spend before a dearer one has its turn.
double trial(const Stage& own, const Stage& dearer) {
  const double usual = trial_share * dearer.forecast.run;
  if (own.role != Role::factored) return usual;
  return std::clamp(2 * own.forecast.run, usual, overdraft_share * dearer.forecast.run);
}

/// The last digit is worth waiting for, whatever the rate, but only a rate earns the second half.
bool beats(const Stage& sure, double spent, double remaining, bool lacks_last_digit) {
  const double share = promising_share * sure.forecast.run;
  if (spent < share) return lacks_last_digit || remaining < share;
  return spent + remaining < sure.forecast.run;
}

bool goes_before(const Stage& factored, const Stage& first) {
  return factored.required_lead * factored.forecast.run < first.forecast.run;
}

Line rival_of(Line line) { return line == Line::factored ? Line::projecting : Line::factored; }

}  // namespace

Line line_of(const Stage& stage) {
  if (stage.role == Role::sure) return Line::sure;
  return stage.role == Role::factored ? Line::factored : Line::projecting;
}

Strategy::Strategy(const MethodChoice& choice, bool has_start)
    : choice_(choice),
      hands_over_early_(handover_setting(choice.settings) == "early"),
      accounts_(choice.stages.size()) {
  begin(*opening(has_start));
  const double run = running_->forecast.run;
  if (has_start) warm_trial_ = std::clamp(small_run, shortest_warm_trial * run, run);
}

const Stage* Strategy::opening(bool has_start) const {
  const Stage* first = &choice_.stages.front();
  if (has_start) return first;
  const Stage* sure = available(Role::sure);
  if (sure != nullptr && sure->forecast.run <= small_run) return sure;
  const Stage* factored = available(Role::factored);
  const bool is_cheapest = factored != nullptr && goes_before(*factored, *first);
  if (is_cheapest && budget(Line::factored) > 0) return factored;
  return sure == nullptr || budget(line_of(*first)) > 0 ? first : sure;
}

double Strategy::budget(Line line) const {
  const Stage* own = entry_to(line);
  if (own == nullptr) return 0;
  const Stage* sure = available(Role::sure);
  double allowed = sure != nullptr ? trial(*own, *sure) : infinity;
  if (const Stage* rival = entry_to(rival_of(line))) {
    const Account other = total(rival_of(line));
    double first_turn = 2 * own->forecast.run;
    if (line == Line::factored) {
      if (sure != nullptr && !goes_before(*own, *rival)) return 0;
      // While its rank grows, a factored run shows no gain that could earn it more.
      const double fair_trial = std::max(trial(*own, *rival), factored_steps * own->forecast.step);
      first_turn = goes_before(*own, *rival) ? fair_trial : 0;
    }
    const double ratio = total(line).best <= other.best ? leading_ratio : trailing_ratio;
    allowed = std::min(allowed, std::max(first_turn, ratio * other.spent));
  }
  const double shortest =
      line == Line::factored ? shortest_factored_trial : shortest_first_order_trial;
  return allowed < shortest * own->forecast.run ? 0 : allowed;
}

std::optional<Strategy::Change> Strategy::review(bool has_stalled, double target) const {
  if (has_stalled) return after_stall();
  if (running_->role == Role::sure || choice_.stages.size() == 1) return std::nullopt;
  const double remaining = pace_.work_to_gain(pace_.best() / target);
  if (auto change = review_line(remaining, target)) return change;
  if (running_->role == Role::first_order) return review_first_order(remaining);
  return running_->role == Role::finishing ? review_finishing() : std::nullopt;
}

std::optional<Strategy::Change> Strategy::after_stall() const {
  const bool is_close = pace_.best() < fair_accuracy && running_->role == Role::sure;
  for (const Role role : {is_close ? Role::finishing : Role::first_order, Role::first_order,
                          Role::sure, Role::factored}) {
    const Stage* next = available(role);
    if (next == nullptr || next == running_) continue;
    const Stage* sure = available(Role::sure);
    const bool sure_waits = sure != nullptr && sure != running_;
    if (role == Role::first_order && sure_waits && budget(Line::projecting) == 0) continue;
    return Change{next, "stalled", fmt::format("it can do no better than {:.1e}", pace_.best())};
  }
  return std::nullopt;
}

std::optional<Strategy::Change> Strategy::review_line(double remaining, double target) const {
  const Line line = line_of(*running_);
  const double spent = total(line).spent;
  if (spent < std::max(budget(line), line == Line::projecting ? warm_trial_ : 0))
    return std::nullopt;
  const Stage* sure = available(Role::sure);
  const Line rival = rival_of(line);
  const Stage* next = 2 * total(rival).spent < budget(rival) ? entry_to(rival) : sure;
  if (next == nullptr || (next == sure && spent < trial(*running_, *sure))) return std::nullopt;

  const bool lacks_last_digit = sure != nullptr && total(line).best < 10 * target;
  const bool beats_sure = sure == nullptr || beats(*sure, spent, remaining, lacks_last_digit);
  const bool beats_rival = next == sure || lacks_last_digit || remaining < 2 * spent;
  if (beats_sure && beats_rival) return std::nullopt;
  return Change{next, "over budget", needs(pace_.best(), remaining)};
}

std::optional<Strategy::Change> Strategy::review_first_order(double remaining) const {
  const Stage* next = available(Role::finishing);
  if (next == nullptr) return std::nullopt;
  const Index failures = account(*next).turns;
  if (hands_over_early_ && failures == 0 &&
      (pace_.best() <= early_accuracy || pace_.steps() >= first_review)) {
    return Change{next, "over budget",
                  fmt::format("it has found a start, at {:.1e}", pace_.best())};
  }
  if (pace_.steps() < first_review || pace_.steps() % review_interval != 0) return std::nullopt;
  const Stage* sure = available(Role::sure);
  if (sure != nullptr && next->forecast.run > promising_share * sure->forecast.run)
    return std::nullopt;

  const double patience = std::exp2(static_cast<double>(failures));
  const bool is_ripe = (failures == 0 && pace_.best() < fair_accuracy) ||
                       static_cast<double>(pace_.steps()) >= longest_rough_phase * patience;
  const double wait = std::max(acceptable_wait * first_order_step(), next->forecast.run);
  if (!is_ripe || remaining < patience * wait) return std::nullopt;
  return Change{next, "over budget", needs(pace_.best(), remaining)};
}

std::optional<Strategy::Change> Strategy::review_finishing() const {
  const Stage* next = available(Role::first_order);
  if (next == nullptr) return std::nullopt;
  // Newton's method gains in bursts, so it is given some multiple of its rival's pace.
  const double most = finishing_patience * first_order_step();
  const double allowed = std::clamp(3 * account(*next).halving_work, most / 4, most);
  if (pace_.since_halving() < allowed * std::exp2(static_cast<double>(account(*running_).turns))) {
    return std::nullopt;
  }
  return Change{next, "over budget",
                fmt::format("{:.1e} of work has not halved its error of {:.1e}",
                            pace_.since_halving(), pace_.best())};
}

void Strategy::record(Progress& progress, double accuracy) {
  Account& own = account(*running_);
  own.spent += progress.work;
  own.best = std::min(own.best, accuracy);
  ++own.steps;
  pace_.record(progress.work, accuracy);
  if (available(Role::finishing) != nullptr) {
    progress.quantities["newton"] = running_->role == Role::finishing ? 1 : 0;
  }
}

void Strategy::take(const Change& change) {
  Account& own = account(*running_);
  own.has_stalled = change.ending == "stalled";
  own.halving_work = pace_.work_to_gain(2);
  ++own.turns;
  begin(*change.next);
}

void Strategy::begin(const Stage& stage) {
  running_ = &stage;
  pace_ = {};
  const std::string asked = method_setting(choice_.settings);
  const Stage& credited = stage.role == Role::finishing ? choice_.stages.front() : stage;
  credited_ = asked == "auto" ? credited.name() : asked;
}

std::vector<std::string> Strategy::describe() const {
  std::vector<const Stage*> order{running_};
  for (const Role role : {Role::first_order, Role::finishing, Role::factored, Role::sure}) {
    const Stage* stage = available(role);
    if (stage != nullptr && stage != running_) order.push_back(stage);
  }
  std::vector<std::string> lines;
  for (const Stage* stage : order) {
    std::string line = fmt::format("{}: work {:.1e} a step, {:.1e} a run", stage->name(),
                                   stage->forecast.step, stage->forecast.run);
    const double allowed = stage->role == Role::sure ? infinity : budget(line_of(*stage));
    if (stage != running_ && (running_->role == Role::sure || allowed == 0)) {
      line += "; in reserve";
    } else if (stage->role == Role::finishing) {
      line += fmt::format("; if {} is slow", choice_.stages.front().name());
    } else if (std::isfinite(allowed)) {
      line += fmt::format("; a first budget of {:.1e}", allowed);
    }
    lines.push_back(std::move(line));
  }
  return lines;
}

const Strategy::Account& Strategy::account(const Stage& stage) const {
  return accounts_[&stage - choice_.stages.data()];
}

Strategy::Account& Strategy::account(const Stage& stage) {
  return accounts_[&stage - choice_.stages.data()];
}

Strategy::Account Strategy::total(Line line) const {
  Account sum;
  for (const Stage& stage : choice_.stages) {
    if (line_of(stage) != line) continue;
    sum.spent += account(stage).spent;
    sum.best = std::min(sum.best, account(stage).best);
  }
  return sum;
}

const Stage* Strategy::available(Role role) const {
  const auto found = std::ranges::find(choice_.stages, role, &Stage::role);
  return found == choice_.stages.end() || account(*found).has_stalled ? nullptr : &*found;
}

const Stage* Strategy::entry_to(Line line) const {
  return available(line == Line::factored ? Role::factored : Role::first_order);
}

double Strategy::first_order_step() const {
  const Stage& stage = choice_.stages.front();
  const Account& seen = account(stage);
  return seen.steps > 0 ? seen.spent / static_cast<double>(seen.steps) : stage.forecast.step;
}

void Strategy::archive(StateArchive& archive) {
  if (archive.is_loading() && !archive.has_number("pace_steps"))
    return load_without_accounts(archive);
  for (const Stage& stage : choice_.stages) {
    const std::string prefix = "stage_" + stage.name();
    if (archive.is_loading() && !archive.has_number(prefix + "_spent")) continue;
    Account& own = account(stage);
    archive.number(prefix + "_spent", own.spent);
    archive.number(prefix + "_best", own.best);
    archive.number(prefix + "_halving_work", own.halving_work);
    archive.integer(prefix + "_steps", own.steps);
    archive.integer(prefix + "_turns", own.turns);
    archive.integer(prefix + "_has_stalled", own.has_stalled);
    bool is_running = !archive.is_loading() && &stage == running_;
    archive.integer(prefix + "_is_running", is_running);
    if (is_running && archive.is_loading()) begin(stage);
    if (is_running) pace_.archive(archive);
  }
}

/// Version 1 of the checkpoint has the first stage's state, and Newton's beside it if that ran.
void Strategy::load_without_accounts(StateArchive& archive) {
  bool is_finishing = false;
  if (archive.has_number("in_newton")) archive.integer("in_newton", is_finishing);
  const Stage* finishing = available(Role::finishing);
  begin(is_finishing && finishing != nullptr ? *finishing : choice_.stages.front());
  pace_.record(0, infinity);
}

}  // namespace blocksdp
