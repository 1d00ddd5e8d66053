#include "blocksdp/files.hpp"
#include "cli/command.hpp"
#include "formats/hdf5/run_groups.hpp"
#include "formats/report/page.hpp"
#include "formats/text/writer.hpp"

namespace blocksdp::cli {
namespace {

class ReportCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.input("SOLUTION", solution_, "An HDF5 file from `solve -o`", Need::required);
    arguments.output("-o,--output", page_, "The HTML file to write", Need::required);
    arguments.footer(
        "The page needs no other file. It shows the stored figures; `check` recomputes them.");
  }

  ExitCode run(const Communicator& world) override {
    const Result result = read_summary(world.handle(), solution_);
    const Hdf5Reader file(world, solution_);
    RunRecord run = read_run_record(file);
    if (run.problem_name.empty()) run.problem_name = solution_.substr(solution_.rfind('/') + 1);
    write_text_file(world, page_, report::page_of(result, run, read_solved_shape(file)));
    return ExitCode::success;
  }

 private:
  std::string solution_;
  std::string page_;
};

const Subcommand report_entry("report",
                              "Show a run's verdict, measures and plots on one HTML page.",
                              make<ReportCommand>);

}  // namespace
}  // namespace blocksdp::cli
