#include <fmt/format.h>

#include "blocksdp/files.hpp"
#include "cli/command.hpp"
#include "cli/problem_input.hpp"
#include "cli/settings_arguments.hpp"
#include "solver/describe.hpp"
#include "solver/judge.hpp"

namespace blocksdp::cli {
namespace {

bool check_point(const Problem& problem, Solution point, const Context& context) {
  const Verdict verdict = Judge(problem, context).weigh(std::move(point), Status::stalled);
  const double tol = tolerance(context.settings);
  std::string dimacs;
  for (const double error : verdict.measures.dimacs) dimacs += fmt::format(" {:.2e}", error);
  print_lines(problem.comm, describe(verdict.measures, verdict.diagnosis.residuals.value, tol));
  print_line(problem.comm, labelled("DIMACS errors", dimacs.substr(1)));
  for (const std::string& line : describe_failures(verdict.diagnosis, problem, tol)) {
    print_line(problem.comm, labelled("at fault", line));
  }
  if (const auto warning = ill_posedness(verdict))
    print_line(problem.comm, labelled("warning", *warning));
  return verdict.status == Status::solved;
}

bool check_certificate(const Problem& problem, Status claim, Solution ray, const Context& context) {
  const bool is_primal = status_of(Infeasible::primal, problem) == claim;
  Certificate certificate{is_primal ? Infeasible::primal : Infeasible::dual, std::move(ray)};
  normalise(problem, certificate);
  const double violation = certificate_violation(problem, certificate, context);
  print_line(problem.comm, labelled("certificate", to_string(claim)));
  print_line(problem.comm, labelled("violation", fmt::format("{:.2e} (at most {:g})", violation,
                                                             certificate_tolerance)));
  return violation <= certificate_tolerance;
}

class CheckCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.input("PROBLEM", problem_, problem_help, Need::required);
    arguments.input("SOLUTION", solution_, "A solution or a certificate: HDF5, or CSDP's format",
                    Need::required);
    settings_.declare_flag(arguments, tolerance, "T");
    settings_.declare(arguments);
    arguments.footer("Exit codes: 0 it passes, 1 it does not, 2 bad usage or input.");
  }

  ExitCode run(const Communicator& world) override {
    PhaseClock phases;
    const Context context{settings_.settings(world), phases};
    const Problem problem = read_if_it_fits(world, problem_, context.settings);
    auto [solution, status] = read_solution(problem, solution_);
    const bool passes = status && is_infeasible(*status)
                            ? check_certificate(problem, *status, std::move(solution), context)
                            : check_point(problem, std::move(solution), context);
    print_line(world, labelled("verdict", passes ? "passes" : "fails"));
    return passes ? ExitCode::success : ExitCode::failure;
  }

 private:
  std::string problem_;
  std::string solution_;
  SettingsArguments settings_;
};

const Subcommand check_entry("check",
                             "Recompute every measure from a problem and a solution alone.",
                             make<CheckCommand>);

}  // namespace
}  // namespace blocksdp::cli
