#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/heartbeat.hpp"
#include "cli/paths.hpp"
#include "cli/problem_input.hpp"
#include "cli/settings_arguments.hpp"
#include "cli/signals.hpp"
#include "cli/summary.hpp"
#include "formats/files.hpp"
#include "formats/text/writer.hpp"
#include "solver/checkpoint/checkpoint.hpp"
#include "solver/describe.hpp"
#include "solver/limits.hpp"
#include "solver/run.hpp"

namespace blocksdp::cli {
namespace {

constexpr auto solve_footer = R"(Words after -- go to PETSc, as in: -- -log_view
SIGTERM, SIGINT or SIGUSR1 ends the run with a checkpoint and the best solution so far.

Exit codes: 0 solved or proved infeasible, 1 failure, 2 bad usage or input,
            3 a limit or a stall, 4 interrupted.)";

ExitCode exit_code_of(Status status) {
  switch (status) {
    case Status::solved:
    case Status::primal_infeasible:
    case Status::dual_infeasible:
      return ExitCode::success;
    case Status::iteration_limit:
    case Status::time_limit:
    case Status::stalled:
      return ExitCode::stopped_short;
    case Status::interrupted:
      return ExitCode::interrupted;
    case Status::numerical_failure:
      break;
  }
  return ExitCode::failure;
}

/// The first iteration counts as set-up, since it may hide a long factorisation.
bool go_on_unless_signalled(const Iteration& /*iteration*/) {
  const bool was_setting_up = end_set_up();
  if (was_setting_up && stop_requested()) throw Interrupted(interrupted_in_set_up);
  return !stop_requested();
}

class SolveCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.input("PROBLEM", problem_, problem_help, Need::required);
    arguments.output("-o,--output", solution_,
                     "Write the solution: .h5, SeDuMi's .mat or CSDP's .sol", Need::optional);
    arguments.output("--summary", summary_, "Write the status and figures as JSON", Need::optional);
    settings_.declare_flag(arguments, method_setting, "NAME");
    settings_.declare_flag(arguments, tolerance, "T");
    settings_.declare_flag(arguments, iteration_limit, "N");
    settings_.declare_flag(arguments, time_limit, "SECONDS");
    settings_.declare(arguments);
    // Not an input in the parser's sense: the new solution may replace it.
    arguments.text("--warm-start", warm_start_, "FILE",
                   "Start from a solution of this problem, or of one of the same shape");
    arguments.output("--checkpoint", checkpoint_,
                     "Save the state to this HDF5 file, at intervals and at an early stop",
                     Need::optional);
    arguments.flag("--resume", resume_, "Continue from the checkpoint, if there is one yet");
    arguments.flag("-q,--quiet", quiet_, "Print only warnings and errors");
    arguments.footer(solve_footer);
  }

  void prepare() override {
    catch_stop_signals();
    start_up_.emplace(phases_, "startup");
  }

  ExitCode run(const Communicator& world) override {
    start_up_.reset();
    const Settings settings = settings_.settings(world);
    check_paths(world);
    std::optional<Heartbeat> heartbeat;
    if (!quiet_ && world.is_root()) heartbeat.emplace(world, phases_, longest_silence(settings));
    SolveOptions options = options_for(heartbeat);
    if (options.log) {
      options.log(
          fmt::format("blocksdp {} on {}", BLOCKSDP_VERSION, counted(world.size(), "rank")));
      options.log(labelled("problem", problem_));
    }

    const Problem problem = read_inputs(world, settings, options);
    const Outcome outcome =
        run_solver(problem, settings, std::move(options), phases_, stop_requested_after_set_up);
    heartbeat.reset();
    const Result& result = outcome.result;
    end_set_up();
    if (!solution_.empty()) {
      const RunRecord run{problem_.substr(problem_.rfind('/') + 1), outcome.stages};
      write_solution_of_run(problem, result, run,
                            outcome.awaits_expansion ? Factors::expanded : Factors::kept,
                            solution_);
    }
    if (!summary_.empty()) write_text_file(world, summary_, summary_json(outcome));
    return lacks_last_checkpoint(result) ? ExitCode::failure : exit_code_of(result.status);
  }

 private:
  void check_paths(const Communicator& world) const {
    if (resume_ && checkpoint_.empty()) throw InputError("--resume needs --checkpoint FILE");
    if (!solution_.empty()) check_solution_output(world, solution_);
    check_outputs(world, {summary_, checkpoint_}, {warm_start_});
    if (checkpoint_.empty()) return;
    Checkpoints::check_path(world, checkpoint_);
    check_outputs(world, {Checkpoints::previous_generation(checkpoint_)},
                  {problem_, warm_start_, solution_, summary_});
  }

  [[nodiscard]] SolveOptions options_for(std::optional<Heartbeat>& heartbeat) const {
    SolveOptions options;
    options.checkpoint = checkpoint_;
    options.resume = resume_;
    if (heartbeat) options.log = [&log = *heartbeat](std::string_view line) { log.print(line); };
    options.warn = warn;
    options.progress = go_on_unless_signalled;
    return options;
  }

  Problem read_inputs(const Communicator& world, const Settings& settings, SolveOptions& options) {
    const auto timer = phases_.time("read");
    Problem problem = read_if_it_fits(world, problem_, settings);
    if (!solution_.empty()) check_solution_format(problem, solution_);
    if (!warm_start_.empty()) options.warm_start = read_solution(problem, warm_start_).solution;
    return problem;
  }

  /// A script that sees "stopped early" will expect to resume from where the run stopped.
  [[nodiscard]] bool lacks_last_checkpoint(const Result& result) const {
    if (checkpoint_.empty() || exit_code_of(result.status) == ExitCode::success) return false;
    const auto saved = result.details.find("checkpoint_iteration");
    return saved == result.details.end() || static_cast<Index>(saved->second) != result.iterations;
  }

  PhaseClock phases_;
  std::optional<PhaseClock::Timer> start_up_;  ///< While MPI and PETSc start.
  std::string problem_;
  std::string solution_;
  std::string summary_;
  std::string warm_start_;
  std::string checkpoint_;
  bool resume_ = false;
  bool quiet_ = false;
  SettingsArguments settings_;
};

const Subcommand solve_entry("solve", "Solve a problem.", make<SolveCommand>);

}  // namespace
}  // namespace blocksdp::cli
