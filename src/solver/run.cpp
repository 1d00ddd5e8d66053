#include "solver/run.hpp"

#include <fmt/format.h>

#include <utility>

#include "answers/answers.hpp"
#include "formats/summary_fields.hpp"
#include "problem/factor.hpp"
#include "problem/model_map.hpp"
#include "solver/checkpoint/checkpoint.hpp"
#include "solver/describe.hpp"
#include "solver/driver.hpp"
#include "solver/memory/node_memory.hpp"
#include "solver/plan.hpp"
#include "solver/warm_start.hpp"

namespace blocksdp {
namespace {

/// One solve, from the user's problem to the result: prepare, iterate, undo, verify.
class Run {
 public:
  Run(const Problem& problem, const Settings& settings, SolveOptions options, PhaseClock& phases)
      : problem_(problem),
        comm_(problem.comm),
        options_(std::move(options)),
        log_(options_, settings, comm_.is_root()),
        context_{settings, phases, [this](std::string_view line) { log_.line(line); }},
        judge_(problem, context_),
        budget_(comm_, settings) {}

  Result solve() && {
    const Shape shape = shape_of(problem_);
    log_.lines(describe(shape));
    require_room_for(shape, budget_, context_.settings);
    open_checkpoints();
    return conclude(find_verdict());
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

  Verdict find_verdict() {
    const Presolve presolve = presolve_for_method(problem_, context_);
    const MethodChoice choice = choose(presolve);
    result_.method = choice.kind->name;
    if (auto verdict = settle_without_iterating(presolve)) return std::move(*verdict);

    const Context context{choice.settings, context_.phases, context_.note};
    const std::unique_ptr<Method> method = start(choice, presolve, context);
    std::function<void(const Best&)> save;
    if (checkpoints_) {
      save = [&](const Best& best) {
        const auto timer = context_.phases.time("checkpoint");
        checkpoints_->save(*method, choice, tally_, best);
      };
    }
    Driver driver({*method, presolve, judge_, context, options_, log_, tally_}, save);
    Verdict verdict = driver.run(is_resuming() ? checkpoints_->earlier_best() : std::nullopt);
    result_.details.merge(method->details());
    return verdict;
  }

  MethodChoice choose(const Presolve& presolve) {
    const auto timer = context_.phases.time("setup");
    Plan plan(is_resuming() ? checkpoints_->earlier_choice()
                            : choose_method(presolve.problem(), context_.settings, comm_.size()),
              problem_, presolve);
    log_.line(describe(plan.choice()));
    plan.fit_into(budget_, context_);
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
    if (presolve.verdict() == Presolve::Verdict::solved) return judge_.confirm(presolve.answer());
    const bool is_primal = presolve.verdict() == Presolve::Verdict::primal_infeasible;
    return judge_.confirm({is_primal ? Infeasible::primal : Infeasible::dual, presolve.answer()});
  }

  std::unique_ptr<Method> start(const MethodChoice& choice, const Presolve& presolve,
                                const Context& context) {
    const auto timer = context.phases.time("setup");
    std::unique_ptr<Method> method = choice.kind->functions.create(presolve.problem(), context);
    std::optional<Solution> point = std::exchange(options_.warm_start, std::nullopt);
    if (is_resuming()) {
      tally_ = checkpoints_->load(*method);
    } else if (point) {
      if (!works_on_a_factor(choice)) expand_factor(problem_, *point);
      method->start_from(presolve.reduce(std::move(*point)));
    }
    return method;
  }

  Result conclude(Verdict verdict) {
    result_.status = verdict.status;
    result_.measures = verdict.measures;
    report_diagnosis(verdict);
    result_.solution = std::move(verdict.solution);
    result_.model = model_values(problem_, result_.solution);
    result_.tol = tolerance(context_.settings);
    add_answers(problem_, context_, result_);
    result_.ranks = comm_.size();
    result_.iterations = tally_.iterations;
    result_.cg_iterations = tally_.cg_iterations;
    result_.history = tally_.history.columns();
    if (const auto saved = checkpoints_ ? checkpoints_->saved_iteration() : std::nullopt) {
      result_.details["checkpoint_iteration"] = static_cast<double>(*saved);
    }
    result_.peak_memory_bytes = comm_.gather_all(peak_resident_bytes());
    record_root_times();

    log_.line("");
    log_.lines(describe(result_));
    return std::move(result_);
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
  std::optional<Checkpoints> checkpoints_;
  Tally tally_;
  Result result_;
};

}  // namespace

Result run_solver(const Problem& problem, const Settings& settings, SolveOptions options,
                  PhaseClock& phases) {
  return Run(problem, settings, std::move(options), phases).solve();
}

}  // namespace blocksdp
