#include "solver/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "answers/answers.hpp"
#include "formats/summary_fields.hpp"
#include "parallel/node_memory.hpp"
#include "problem/factor/factor.hpp"
#include "problem/model_map.hpp"
#include "problem/structure.hpp"
#include "solver/checkpoint/checkpoint.hpp"
#include "solver/describe.hpp"
#include "solver/plan.hpp"
#include "solver/relaxation.hpp"
#include "solver/relay.hpp"
#include "solver/warm_start.hpp"

namespace blocksdp {
namespace {

const ChoiceSetting solution_form(
    "solution.form", {"auto", "factors", "whole"},
    "What a method that works on factors returns. auto gives x and z, unless they are too large "
    "for the memory or the constraints only fix the diagonal.");

std::string iterations_key(std::string method) {
  std::ranges::replace(method, '-', '_');
  return method + "_iterations";
}

/// One solve, from the user's problem to the result: prepare, iterate, undo, verify.
class Run {
 public:
  Run(const Problem& problem, const Settings& settings, SolveOptions options, PhaseClock& phases,
      std::function<bool()> is_signalled)
      : problem_(problem),
        comm_(problem.comm),
        options_(std::move(options)),
        log_(options_, settings, comm_.is_root()),
        context_{settings, phases, [this](std::string_view line) { log_.line(line); }},
        judge_(problem, context_),
        budget_(comm_, settings),
        alarm_(comm_, context_, std::move(is_signalled)) {
    context_.spare_bytes = [this] { return budget_.spare_bytes(comm_); };
  }

  Outcome solve() && {
    const Shape shape = shape_of(problem_);
    log_.lines(describe(shape));
    require_room_for(shape, budget_, context_.settings);
    open_checkpoints();
    conclude(find_verdict());
    const bool awaits_expansion = result_.solution.factor && !keeps_factor_;
    RankLoads loads;
    loads.whole = comm_.gather_all(meter_.whole());
    loads.per_iteration = comm_.gather_all(meter_.per_iteration());
    return {std::move(result_), std::move(tally_.stages), std::move(loads), awaits_expansion};
  }

 private:
  void open_checkpoints() {
    if (options_.checkpoint.empty()) {
      if (options_.resume) throw InputError("resuming needs the name of a checkpoint file");
      return;
    }
    const auto timer = context_.phases.time("checkpoint");
    checkpoints_.emplace(problem_, options_.checkpoint, options_.resume, context_.settings, log_);
    context_.settings = checkpoints_->settings();
  }

  [[nodiscard]] bool is_resuming() const { return checkpoints_ && checkpoints_->can_resume(); }

  /// A tentative presolve that leads to no answer is followed by a more careful one.
  Verdict find_verdict() {
    std::optional<Verdict> best;
    while (true) {
      const Presolve presolve = presolve_for_method(problem_, context_);
      std::optional<Verdict> verdict = attempt(presolve);
      const bool is_final = verdict && !calls_for_retreat(presolve, verdict->status);
      if (verdict) best = better_of(std::move(best), std::move(*verdict));
      if (is_final) return std::move(best).value();
      log_.line(presolve.retreat(context_.settings));
      if (checkpoints_) checkpoints_->start_afresh();
    }
  }

  /// Nothing if a tentative presolve has settled the problem wrongly.
  std::optional<Verdict> attempt(const Presolve& presolve) {
    std::optional<Verdict> settled = settle_without_iterating(presolve);
    if (!settled && presolve.verdict() && presolve.is_tentative()) return std::nullopt;
    const MethodChoice choice = choose(presolve);
    keeps_factor_ = prefers_factor(presolve.problem());
    result_.method = Strategy(choice).credited_method();
    if (settled) return settled;

    Relay relay({choice, presolve, judge_, context_, options_,
                 checkpoints_ ? &*checkpoints_ : nullptr, alarm_, log_, tally_, meter_},
                take_warm_start(choice, presolve));
    Verdict verdict = relay.run();
    result_.method = relay.method();
    for (const auto& [name, figure] : relay.details()) result_.details[name] = figure;
    for (const Stage& stage : choice.stages) result_.details[iterations_key(stage.name())] = 0;
    return verdict;
  }

  [[nodiscard]] bool prefers_factor(const Problem& reduced) const {
    const std::string form = solution_form(context_.settings);
    if (form != "auto") return form == "factors";
    return !budget_.may_hold(whole_point_memory(shape_of(problem_))) ||
           (reduced.blocks == problem_.blocks && has_diagonal_constraints(reduced));
  }

  MethodChoice choose(const Presolve& presolve) {
    const auto timer = context_.phases.time("setup");
    Plan plan(is_resuming() ? checkpoints_->earlier_choice(presolve.problem())
                            : choose_methods(presolve.problem(), context_.settings, comm_.size()),
              problem_, presolve);
    plan.fit_into(budget_, context_);
    log_.lines(describe(Strategy(plan.choice(), options_.warm_start.has_value())));
    log_.line(plan.describe_memory(comm_.size()));
    result_.details["predicted_memory_bytes"] = plan.expected_bytes(comm_.size());
    if (!budget_.surely_holds(plan.memory())) {
      log_.warn(fmt::format("memory is tight: a node has {} for all of its ranks",
                            describe_bytes(budget_.bytes())));
    }
    return plan.choice();
  }

  [[nodiscard]] std::optional<Verdict> settle_without_iterating(const Presolve& presolve) const {
    if (options_.warm_start) {
      if (auto verdict = judge_warm_start(problem_, *options_.warm_start, judge_)) {
        log_.line(labelled("warm start", "passes as it is"));
        return verdict;
      }
    }
    if (!presolve.verdict()) return std::nullopt;
    // Presolve's answers are whole points, even where a method could do with a factor.
    const MemoryModel needed = whole_point_memory(shape_of(problem_));
    if (!budget_.may_hold(needed)) throw InputError(budget_.describe_shortage(needed));
    if (presolve.verdict() == Presolve::Verdict::solved) return judge_.confirm(presolve.answer());
    const bool is_primal = presolve.verdict() == Presolve::Verdict::primal_infeasible;
    return judge_.confirm({is_primal ? Infeasible::primal : Infeasible::dual, presolve.answer()});
  }

  std::optional<Solution> take_warm_start(const MethodChoice& choice, const Presolve& presolve) {
    std::optional<Solution> point = presolve.is_tentative()
                                        ? options_.warm_start
                                        : std::exchange(options_.warm_start, std::nullopt);
    if (!point || is_resuming()) return std::nullopt;
    const auto timer = context_.phases.time("setup");
    if (!choice.stages.front().kind->traits.holds_factor) expand_factor(problem_, *point);
    return presolve.reduce(std::move(*point));
  }

  void conclude(Verdict verdict) {
    result_.status = verdict.status;
    result_.measures = verdict.measures;
    report_diagnosis(verdict);
    result_.solution = std::move(verdict.solution);
    if (problem_.model && !keeps_factor_) expand_factor(problem_, result_.solution);
    result_.model = model_values(problem_, result_.solution);
    result_.tol = tolerance(context_.settings);
    add_answers(problem_, context_, !(keeps_factor_ && result_.solution.factor), result_);
    result_.ranks = comm_.size();
    result_.iterations = tally_.iterations;
    result_.cg_iterations = tally_.cg_iterations;
    for (const StageRecord& stage : tally_.stages) {
      result_.details[iterations_key(stage.method)] += static_cast<double>(stage.iterations);
    }
    result_.history = tally_.history.columns();
    if (const auto saved = checkpoints_ ? checkpoints_->saved_iteration() : std::nullopt) {
      result_.details["checkpoint_iteration"] = static_cast<double>(*saved);
    }
    result_.peak_memory_bytes = comm_.gather_all(peak_resident_bytes());
    record_root_times();

    log_.line("");
    log_.lines(describe(result_));
  }

  void report_diagnosis(const Verdict& verdict) {
    if (is_infeasible(verdict.status)) return;
    result_.details[local_error_key] = verdict.diagnosis.residuals.value;
    for (const std::string& line :
         describe_failures(verdict.diagnosis, problem_, tolerance(context_.settings))) {
      log_.line(labelled("at fault", line));
    }
    if (const auto warning = ill_posedness(verdict)) log_.warn(*warning);
  }

  /// Ranks may know different phases, and the root's add up to the whole.
  void record_root_times() {
    const std::map<std::string, double> own = context_.phases.totals();
    std::size_t count = own.size();
    comm_.broadcast(count);
    for (auto phase = own.begin(); count > 0; --count) {
      std::pair<std::string, double> entry;
      if (comm_.is_root()) entry = *phase++;
      comm_.broadcast_sequence(entry.first);
      comm_.broadcast(entry.second);
      result_.seconds += entry.second;
      result_.phases.insert(std::move(entry));
    }
  }

  const Problem& problem_;
  Communicator comm_;
  SolveOptions options_;
  Log log_;
  Context context_;
  Judge judge_;
  MemoryBudget budget_;
  Alarm alarm_;
  std::optional<Checkpoints> checkpoints_;
  Tally tally_;
  LoadMeter meter_;
  bool keeps_factor_ = false;
  Result result_;
};

}  // namespace

Outcome run_solver(const Problem& problem, const Settings& settings, SolveOptions options,
                   PhaseClock& phases, std::function<bool()> is_signalled) {
  return Run(problem, settings, std::move(options), phases, std::move(is_signalled)).solve();
}

}  // namespace blocksdp
