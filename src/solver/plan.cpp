#include "solver/plan.hpp"

#include <fmt/format.h>
#include <petscsys.h>

#include <algorithm>
#include <limits>

#include "blocksdp/error.hpp"
#include "solver/describe.hpp"

namespace blocksdp {
namespace {

[[noreturn]] void refuse_for_memory(const Plan& plan, const MemoryBudget& budget) {
  std::string message = budget.describe_shortage(plan.memory());
  if (const auto limit = plan.index_limit(most_ranks)) message += ". Also, " + *limit;
  throw InputError(message);
}

}  // namespace

Presolve presolve_for_method(const Problem& problem, const Context& context) {
  const auto timer = context.phases.time("presolve");
  const MethodKind* named = Registry<MethodKind>::find(method_setting(context.settings));
  const bool needs_whole_blocks = named != nullptr && named->traits.needs_whole_blocks;
  return {problem, context,
          needs_whole_blocks ? Presolve::Scope::rows : Presolve::Scope::rows_and_variables};
}

Plan::Plan(MethodChoice choice, const Problem& original, const Presolve& presolve)
    : choice_(std::move(choice)), original_(shape_of(original)) {
  if (&presolve.problem() != &original) reduced_ = shape_of(presolve.problem());
}

Plan::Plan(const Shape& shape, const Settings& settings)
    : choice_(guess_method(shape, settings)), original_(shape) {}

void Plan::fit_into(const MemoryBudget& budget, const Context& context) {
  save_memory(budget, context);
  drop_stages(budget, context);
  if (!budget.may_hold(memory())) refuse_for_memory(*this, budget);
  if (const auto limit = index_limit(budget.ranks())) throw InputError(*limit);
}

void Plan::save_memory(const MemoryBudget& budget, const Context& context) {
  for (const auto& [key, value] : memory_savers) {
    const MemoryModel before = memory_of(choice_.stages.front());
    Plan leaner = *this;
    leaner.choice_.settings.set(key, value);
    const double saving =
        before(budget.ranks()) - leaner.memory_of(leaner.choice_.stages.front())(budget.ranks());
    if (saving <= 0 || budget.surely_holds(before)) continue;
    *this = leaner;
    context.note(labelled("memory", fmt::format("is short, so {} = {} saves {} a rank", key, value,
                                                describe_bytes(saving))));
  }
}

void Plan::drop_stages(const MemoryBudget& budget, const Context& context) {
  const auto fits = [&](const Stage& stage) {
    return budget.surely_holds(memory_of(stage)) && !index_limit(stage, budget.ranks());
  };
  const Stage& first = choice_.stages.front();
  const bool first_may_fit =
      budget.may_hold(memory_of(first)) && !index_limit(first, budget.ranks());
  std::vector<Stage> kept;
  std::vector<std::string> notes;
  for (const Stage& stage : choice_.stages) {
    const bool can_run = stage.role != Role::finishing || first_may_fit;
    if (&stage == &first ? first_may_fit : can_run && fits(stage)) {
      kept.push_back(stage);
    } else {
      notes.push_back(fmt::format("{} is left out, since it would need {} a rank", stage.name(),
                                  describe_bytes(memory_of(stage)(budget.ranks()))));
    }
  }
  if (kept.empty()) {
    choice_.stages.resize(1);
    return;
  }
  choice_.stages = std::move(kept);
  for (const std::string& note : notes) context.note(labelled("memory", note));
}

MemoryModel Plan::memory_of(const Stage& stage) const {
  MemoryModel own = run_memory(original_, reduced_, stage, choice_.settings);
  if (&stage == &choice_.stages.front() || stage.kind->traits.holds_factor) return own;
  return [own, carried = carried_bytes(reduced_.value_or(original_))](int ranks) {
    return own(ranks) + carried / ranks;
  };
}

MemoryModel Plan::memory() const {
  std::vector<MemoryModel> models;
  for (const Stage& stage : choice_.stages) models.push_back(memory_of(stage));
  return [models](int ranks) {
    double most = 0;
    for (const MemoryModel& model : models) most = std::max(most, model(ranks));
    return most;
  };
}

double Plan::expected_bytes(int ranks) const {
  const Strategy strategy(choice_);
  const Stage& stage = strategy.stage();
  return idle_rank_bytes + memory_of(stage)(ranks) + stage.forecast.optional_bytes(ranks);
}

std::string Plan::describe_memory(int ranks) const {
  const double expected = expected_bytes(ranks);
  std::string text = fmt::format("{} predicted on the fullest of {}", describe_bytes(expected),
                                 counted(ranks, "rank"));
  for (const Stage& stage : choice_.stages) {
    const double bytes = idle_rank_bytes + memory_of(stage)(ranks);
    if (bytes <= 1.05 * expected) continue;
    text += fmt::format(", or {} if {} takes over", describe_bytes(bytes), stage.name());
  }
  return labelled("memory", text);
}

std::optional<std::string> Plan::index_limit(int ranks) const {
  return index_limit(choice_.stages.front(), ranks);
}

std::optional<std::string> Plan::index_limit(const Stage& stage, int ranks) const {
  constexpr Index largest = std::numeric_limits<PetscInt>::max();
  const Shape& shape = reduced_ ? *reduced_ : original_;
  if (stage.kind->traits.holds_factor || shape.is_matrix_free) return std::nullopt;
  if (std::max(shape.point_length(), shape.rows) > largest) {
    return fmt::format(
        "A is {} by {}, more than this PETSc's 32-bit indices hold; build against a 64-bit PETSc",
        shape.rows, shape.point_length());
  }
  if (shape.nonzeros / ranks > largest) {
    return fmt::format(
        "a rank's nonzeros would be more than this PETSc's 32-bit indices hold; use at least {} "
        "ranks, or build against a 64-bit PETSc",
        shape.nonzeros / largest + 1);
  }
  return std::nullopt;
}

void require_room_for(const Shape& shape, const MemoryBudget& budget, const Settings& settings) {
  if (!budget.may_hold(least_memory(shape)) || !budget.may_hold(presolve_memory(shape)))
    refuse_for_memory(Plan(shape, settings), budget);
}

}  // namespace blocksdp
