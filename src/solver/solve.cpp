#include "blocksdp/solve.hpp"

#include <fmt/format.h>

#include <utility>

#include "blocksdp/factors.hpp"
#include "parallel/petsc.hpp"
#include "parallel/pieces.hpp"
#include "problem/rows.hpp"
#include "problem/setting.hpp"
#include "problem/validate.hpp"
#include "solver/run.hpp"

namespace blocksdp {
namespace {

/// Ranks that disagreed on any of this would take different branches, and hang.
void require_agreement(const Communicator& comm, const Settings& settings,
                       const SolveOptions& options) {
  std::string own = fmt::format("{} {} {}", options.checkpoint, options.resume,
                                options.warm_start ? 1 + (options.warm_start->factor ? 1 : 0) : 0);
  for (const auto& [key, setting] : Registry<Setting>::all()) {
    if (settings.is_set(key)) own += fmt::format(" {}={}", key, settings.get(key));
  }
  std::string roots = own;
  comm.broadcast_sequence(roots);
  if (comm.any(own != roots))
    throw InputError("the ranks were given different settings or options");
}

}  // namespace

Result solve(Problem problem, const Settings& settings, SolveOptions options) {
  PhaseClock phases;
  const PetscScope petsc;
  // Our own copy keeps our messages apart from the caller's, and returns MPI's errors.
  const Communicator comm = Communicator(problem.comm).split(0);
  check_mpi(MPI_Comm_set_errhandler(comm.handle(), MPI_ERRORS_RETURN));
  problem.comm = comm.handle();
  require_agreement(comm, settings, options);

  const Index rows = std::ssize(problem.b);
  const Index inequality_rows = problem.inequalities.rows.count();
  {
    const auto timer = phases.time("setup");
    validate(problem);
    tidy_and_balance(problem);
  }
  Outcome outcome = run_solver(problem, settings, std::move(options), phases);
  Result result = std::move(outcome.result);
  if (outcome.awaits_expansion) expand_factor(problem, result.solution);
  result.solution.y = repartition(comm, result.solution.y, rows);
  result.solution.w = repartition(comm, result.solution.w, inequality_rows);
  return result;
}

}  // namespace blocksdp
