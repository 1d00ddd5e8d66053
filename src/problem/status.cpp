#include "blocksdp/result.hpp"

namespace blocksdp {

std::string_view to_string(Status status) {
  constexpr std::array<std::string_view, 8> names{
      "solved",     "primal_infeasible", "dual_infeasible", "iteration_limit",
      "time_limit", "stalled",           "interrupted",     "numerical_failure"};
  return names.at(static_cast<std::size_t>(status));
}

}  // namespace blocksdp
