#include "cli/command.hpp"

#include <cstdio>

namespace blocksdp::cli {
namespace {

/// A log that cannot be written is no reason to give up a run.
void put_line(std::FILE* stream, const std::string& line) {
  static_cast<void>(std::fputs((line + '\n').c_str(), stream));
  static_cast<void>(std::fflush(stream));
}

}  // namespace

void print_line(const Communicator& world, std::string_view line) {
  if (world.is_root()) put_line(stdout, std::string(line));
}

void print_lines(const Communicator& world, const std::vector<std::string>& lines) {
  for (const std::string& line : lines) print_line(world, line);
}

void complain(std::string_view message) { put_line(stderr, "blocksdp: " + std::string(message)); }

void warn(std::string_view message) { complain("warning: " + std::string(message)); }

}  // namespace blocksdp::cli
