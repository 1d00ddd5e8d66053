#include "cli/paths.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "blocksdp/error.hpp"
#include "formats/atomic_file.hpp"
#include "parallel/collective_error.hpp"

namespace blocksdp::cli {
namespace {

bool is_same_file(const std::string& first, const std::string& second) {
  namespace fs = std::filesystem;
  if (second.empty()) return false;
  std::error_code unknown;
  if (fs::equivalent(first, second, unknown)) return true;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(first), unknown);
  return !unknown && resolved == fs::weakly_canonical(fs::absolute(second), unknown);
}

}  // namespace

void check_outputs(const Communicator& world, const std::vector<std::string>& outputs,
                   const std::vector<std::string>& inputs) {
  on_root(world, [&] {
    std::vector<std::string> taken = inputs;
    for (const std::string& output : outputs) {
      if (output.empty()) continue;
      AtomicFile::probe(output);
      if (AtomicFile::is_stream(output)) continue;
      for (const std::string& other : taken) {
        if (!is_same_file(output, other)) continue;
        throw InputError(fmt::format("{}: writing it would overwrite {}, which this command uses",
                                     output, other));
      }
      taken.push_back(output);
    }
  });
}

}  // namespace blocksdp::cli
