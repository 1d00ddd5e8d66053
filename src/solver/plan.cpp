#include "solver/plan.hpp"

#include <fmt/core.h>

#include "solver/describe.hpp"

namespace blocksdp {

Presolve presolve_for_method(const Problem& problem, const Context& context) {
  const auto timer = context.phases.time("presolve");
  const bool needs_whole_blocks = method_setting(context.settings) == "rbr";
  return {problem, context,
          needs_whole_blocks ? Presolve::Scope::rows : Presolve::Scope::rows_and_variables};
}

MemoryModel memory_of(const MethodChoice& choice, const Problem& original,
                      const Presolve& presolve) {
  std::optional<Shape> reduced;
  if (&presolve.problem() != &original) reduced = shape_of(presolve.problem());
  return run_memory(shape_of(original), reduced, choice);
}

void fit_into(const MemoryBudget& budget, MethodChoice& choice, const Problem& original,
              const Presolve& presolve, const Context& context) {
  constexpr std::string_view optional_memory = "anderson.memory";
  const MemoryModel full = memory_of(choice, original, presolve);
  if (budget.surely_holds(full) || Registry<Setting>::find(optional_memory) == nullptr) return;

  MethodChoice lean = choice;
  lean.settings.set(optional_memory, 0);
  const int ranks = Communicator(original.comm).size();
  const double saving = full(ranks) - memory_of(lean, original, presolve)(ranks);
  if (saving <= 0) return;
  choice = lean;
  context.note(labelled("memory", fmt::format("is short, so {} = 0 saves {} a rank",
                                              optional_memory, describe_bytes(saving))));
}

}  // namespace blocksdp
