#include "cli/problem_input.hpp"

#include "cli/command.hpp"
#include "formats/files.hpp"
#include "solver/plan.hpp"

namespace blocksdp::cli {

Problem read_if_it_fits(const Communicator& world, const std::string& path,
                        const Settings& settings) {
  if (const std::optional<Shape> shape = read_shape(world, path)) {
    require_room_for(*shape, MemoryBudget(world, settings), settings);
  }
  return read_problem(world.handle(), path, warn);
}

}  // namespace blocksdp::cli
