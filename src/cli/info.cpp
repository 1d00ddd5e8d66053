#include <fmt/core.h>

#include "blocksdp/error.hpp"
#include "cli/command.hpp"
#include "cli/problem_input.hpp"
#include "cli/settings_arguments.hpp"
#include "formats/files.hpp"
#include "solver/describe.hpp"
#include "solver/plan.hpp"

namespace blocksdp::cli {
namespace {

constexpr Index most_ranks = 1 << 20;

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
    const std::optional<Shape> shape = read_shape(world, problem_);
    if (shape && !MemoryBudget(world, context.settings).surely_holds(reading_memory(*shape))) {
      report_from_sizes(world, *shape, context.settings);
    } else {
      report(read_problem(world.handle(), problem_, warn), context);
    }
    return ExitCode::success;
  }

 private:
  void report(const Problem& problem, const Context& context) const {
    const Shape shape = shape_of(problem);
    print_lines(problem.comm, describe(shape));
    std::string goal = problem.sense == Sense::maximise ? "maximise" : "minimise";
    if (problem.dualized) goal += "; this is the dual of the problem as written";
    print_line(problem.comm, labelled("sense", goal));
    // Presolve keeps a few numbers for each row of a block.
    if (!MemoryBudget(problem.comm, context.settings).surely_holds(presolve_memory(shape))) {
      return predict_from_sizes(problem.comm, shape, context.settings);
    }

    const Presolve presolve = presolve_for_method(problem, context);
    try {
      const MethodChoice choice = choose_method(presolve.problem(), context.settings, ranks());
      print_line(problem.comm, describe(choice));
      print_memory(problem.comm, memory_of(choice, problem, presolve));
    } catch (const InputError& objection) {
      print_line(problem.comm, labelled("refused", objection.what()));
      predict_from_sizes(problem.comm, shape, context.settings);
    }
  }

  void report_from_sizes(const Communicator& world, const Shape& shape,
                         const Settings& settings) const {
    print_lines(world, describe(shape));
    predict_from_sizes(world, shape, settings);
  }

  void predict_from_sizes(const Communicator& world, const Shape& shape,
                          const Settings& settings) const {
    std::string name = method_setting(settings);
    if (name == "auto") name = shape.is_linear_conic() ? "cg-isbd" : "sgs-admm";
    const MethodChoice choice{Registry<MethodKind>::find(name), "judging by sizes alone", settings};
    if (choice.kind == nullptr) return;
    print_line(world, describe(choice));
    print_memory(world, run_memory(shape, std::nullopt, choice));
  }

  void print_memory(const Communicator& world, const MemoryModel& memory) const {
    print_line(
        world,
        labelled("memory",
                 fmt::format("{} predicted on the fullest of {}, of which {} is an idle rank's",
                             describe_bytes(idle_rank_bytes + memory(ranks())),
                             counted(ranks_, "rank"), describe_bytes(idle_rank_bytes))));
  }

  [[nodiscard]] int ranks() const { return static_cast<int>(ranks_); }

  std::string problem_;
  Index ranks_ = 1;
  SettingsArguments settings_;
};

const Subcommand info_entry("info",
                            "Show sizes, the method that would run and why, and memory per rank.",
                            make<InfoCommand>);

}  // namespace
}  // namespace blocksdp::cli
