#pragma once

#include <memory>
#include <string>
#include <vector>

#include "cli/command.hpp"

namespace blocksdp::cli {

/// What a command line asks for: a command to run, text to show, or neither, by mistake.
struct Invocation {
  std::unique_ptr<Command> command;
  std::vector<std::string> inputs;
  std::vector<std::string> outputs;
  std::vector<std::string> petsc_options;

  std::string text;  ///< The answer to --help or --version.
  std::string mistake;
};

/// `words` leaves out the program's name. Needs no MPI.
Invocation parse_command_line(std::vector<std::string> words);

/// The program's version and those of its libraries. Needs no MPI.
std::string version_text();

}  // namespace blocksdp::cli
