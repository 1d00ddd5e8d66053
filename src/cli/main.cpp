#include <cstdio>
#include <exception>

#include "blocksdp/error.hpp"
#include "cli/command_line.hpp"
#include "cli/failure.hpp"
#include "cli/paths.hpp"
#include "cli/signals.hpp"
#include "parallel/petsc.hpp"
#include "parallel/session.hpp"

namespace blocksdp::cli {
namespace {

ExitCode run_program(std::vector<std::string> words) {
  const Invocation invocation = parse_command_line(std::move(words));
  if (!invocation.text.empty()) {
    const bool failed = launched_as_root() && std::fputs(invocation.text.c_str(), stdout) < 0;
    return failed ? ExitCode::failure : ExitCode::success;
  }

  guard_process();
  if (invocation.command) invocation.command->prepare();
  // Even a mistake is reported under MPI, or the first rank to exit could silence the root.
  const Session session(invocation.petsc_options);
  const PetscScope petsc;
  const Communicator world(MPI_COMM_WORLD);
  return report_failures(world, [&] {
    if (!invocation.command) throw InputError(invocation.mistake);
    if (!session.mistake().empty()) throw InputError(session.mistake());
    check_outputs(world, invocation.outputs, invocation.inputs);
    return invocation.command->run(world);
  });
}

}  // namespace
}  // namespace blocksdp::cli

int main(int argc, char** argv) {
  using namespace blocksdp::cli;
  try {
    return static_cast<int>(run_program({argv + 1, argv + argc}));
  } catch (const std::exception& error) {
    complain(error.what());
    return static_cast<int>(ExitCode::failure);
  }
}
