#include <fmt/format.h>

#include "blocksdp/error.hpp"
#include "cli/command.hpp"
#include "cli/problem_input.hpp"
#include "cli/settings_arguments.hpp"
#include "formats/files.hpp"
#include "solver/describe.hpp"
#include "solver/plan.hpp"

namespace blocksdp::cli {
namespace {

class InfoCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.input("PROBLEM", problem_, problem_help, Need::required);
    arguments.option("--ranks", ranks_, "Predict for a run on so many ranks", Need::optional);
    settings_.declare_flag(arguments, method_setting, "NAME");
    settings_.declare(arguments);
  }

  ExitCode run(const Communicator& world) override {
    if (ranks_ < 1 || ranks_ > most_ranks) {
      throw InputError(fmt::format("--ranks is {}, but must be from 1 to {}", ranks_, most_ranks));
    }
    PhaseClock phases;
    const Context context{settings_.settings(world), phases,
                          [&](std::string_view line) { print_line(world, line); }};
    const Plan plan = survey(world, context);
    print_lines(world, describe(Strategy(plan.choice())));
    print_line(world, plan.describe_memory(ranks()));
    print_line(world, labelled("", describe_bytes(idle_rank_bytes) + " of that is an idle rank's"));
    if (const auto limit = plan.index_limit(ranks())) print_line(world, labelled("limit", *limit));
    return ExitCode::success;
  }

 private:
  /// Prints the sizes, and goes as far towards the real plan as this machine's memory allows.
  [[nodiscard]] Plan survey(const Communicator& world, const Context& context) const {
    const MemoryBudget budget(world, context.settings);
    const std::optional<Shape> declared = read_shape(world, problem_);
    if (declared && !budget.surely_holds(reading_memory(*declared))) {
      print_lines(world, describe(*declared));
      return {*declared, context.settings};
    }

    const Problem problem = read_problem(world.handle(), problem_, warn);
    const Shape shape = shape_of(problem);
    print_lines(world, describe(shape));
    std::string goal = problem.sense == Sense::maximise ? "maximise" : "minimise";
    if (problem.dualized) goal += "; these sizes are those of its dual, which is what is solved";
    print_line(world, labelled("sense", goal));
    if (!budget.surely_holds(presolve_memory(shape))) return {shape, context.settings};

    const Presolve presolve = presolve_for_method(problem, context);
    try {
      Plan plan(choose_methods(presolve.problem(), context.settings, ranks()), problem, presolve);
      // Only this machine's memory is known, which says nothing of a run on other ranks.
      if (ranks() == world.size()) plan.drop_stages(budget, context);
      return plan;
    } catch (const InputError& objection) {
      print_line(world, labelled("refused", objection.what()));
      return {shape, context.settings};
    }
  }

  [[nodiscard]] int ranks() const { return static_cast<int>(ranks_); }

  std::string problem_;
  Index ranks_ = 1;
  SettingsArguments settings_;
};

const Subcommand info_entry(
    "info", "Show sizes, the plan of stages with its estimates, and memory per rank.",
    make<InfoCommand>);

}  // namespace
}  // namespace blocksdp::cli
