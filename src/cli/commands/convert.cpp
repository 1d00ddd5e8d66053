#include "cli/command.hpp"
#include "cli/problem_input.hpp"
#include "formats/files.hpp"

namespace blocksdp::cli {
namespace {

class ConvertCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.input("IN", input_, problem_help, Need::required);
    arguments.output("OUT", output_, problem_output_help, Need::required);
  }

  ExitCode run(const Communicator& world) override {
    check_problem_output(world, output_);
    write_problem(read_problem(world.handle(), input_, warn), output_, warn);
    return ExitCode::success;
  }

 private:
  std::string input_;
  std::string output_;
};

const Subcommand convert_entry("convert", "Rewrite a problem in another format.",
                               make<ConvertCommand>);

}  // namespace
}  // namespace blocksdp::cli
