#include "cli/command.hpp"
#include "cli/problem_input.hpp"
#include "formats/files.hpp"
#include "problem/rows.hpp"
#include "solver/describe.hpp"

namespace blocksdp::cli {
namespace {

const Subcommand generate_entry("generate", "Write a problem from a model.");

}  // namespace

void Generator::declare(Arguments& arguments) {
  declare_model(arguments);
  arguments.output("-o,--output", output_, problem_output_help, Need::required);
}

ExitCode Generator::run(const Communicator& world) {
  check_problem_output(world, output_);
  Problem problem = make_problem(world);
  tidy_and_balance(problem);
  write_problem(problem, output_, warn);
  print_line(world, labelled("wrote", output_));
  print_lines(world, describe(shape_of(problem)));
  return ExitCode::success;
}

}  // namespace blocksdp::cli
