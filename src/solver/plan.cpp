#include "solver/plan.hpp"

#include <fmt/format.h>
#include <petscsys.h>

#include <algorithm>
#include <limits>

#include "blocksdp/error.hpp"
#include "methods/core/anderson.hpp"
#include "methods/newton/handover.hpp"
#include "solver/describe.hpp"

namespace blocksdp {
namespace {

MethodChoice choice_by_sizes(const Shape& shape, const Settings& settings) {
  std::string name = method_setting(settings);
  if (name == "auto") {
    name = !shape.is_linear_conic() ? "sgs-admm" : may_be_factored(shape) ? "rbr" : "cg-isbd";
  }
  return {Registry<MethodKind>::find(name), "judging by sizes alone", settings};
}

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
    : choice_(choice_by_sizes(shape, settings)), original_(shape) {}

void Plan::fit_into(const MemoryBudget& budget, const Context& context) {
  const auto take_if_needed = [&](const Plan& leaner, std::string_view change) {
    const double saving = memory()(budget.ranks()) - leaner.memory()(budget.ranks());
    if (saving <= 0 || budget.surely_holds(memory())) return;
    *this = leaner;
    context.note(labelled(
        "memory", fmt::format("is short, so {} saves {} a rank", change, describe_bytes(saving))));
  };
  take_if_needed(with(anderson_memory.key(), "0"), "anderson.memory = 0");
  take_if_needed(without_standby_newton(), "newton.handover = never");

  if (!budget.may_hold(memory())) refuse_for_memory(*this, budget);
  if (const auto limit = index_limit(budget.ranks())) throw InputError(*limit);
}

double Plan::expected_bytes(int ranks) const {
  return idle_rank_bytes + without_standby_newton().memory()(ranks);
}

std::string Plan::describe_memory(int ranks) const {
  const double expected = expected_bytes(ranks);
  const double most = idle_rank_bytes + memory()(ranks);
  std::string text = fmt::format("{} predicted on the fullest of {}", describe_bytes(expected),
                                 counted(ranks, "rank"));
  if (most > 1.05 * expected) {
    text += fmt::format(", or {} if Newton's method takes over", describe_bytes(most));
  }
  return labelled("memory", text);
}

std::optional<std::string> Plan::index_limit(int ranks) const {
  constexpr Index largest = std::numeric_limits<PetscInt>::max();
  const Shape& shape = reduced_ ? *reduced_ : original_;
  if (works_on_a_factor(choice_) || shape.is_matrix_free) return std::nullopt;
  if (std::max(shape.point_length, shape.rows) > largest) {
    return fmt::format(
        "A is {} by {}, more than this PETSc's 32-bit indices hold; build against a 64-bit PETSc",
        shape.rows, shape.point_length);
  }
  if (shape.nonzeros / ranks > largest) {
    return fmt::format(
        "a rank's nonzeros would be more than this PETSc's 32-bit indices hold; use at least {} "
        "ranks, or build against a 64-bit PETSc",
        shape.nonzeros / largest + 1);
  }
  return std::nullopt;
}

Plan Plan::with(std::string_view key, std::string_view value) const {
  Plan changed = *this;
  changed.choice_.settings.set(key, value);
  return changed;
}

Plan Plan::without_standby_newton() const {
  const bool stands_by = handover_setting(choice_.settings) == "stall";
  return stands_by ? with(handover_setting.key(), "never") : *this;
}

void require_room_for(const Shape& shape, const MemoryBudget& budget, const Settings& settings) {
  if (!budget.may_hold(least_memory(shape))) refuse_for_memory(Plan(shape, settings), budget);
}

}  // namespace blocksdp
