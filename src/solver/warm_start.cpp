#include "solver/warm_start.hpp"

#include <algorithm>
#include <cmath>

#include "blocksdp/error.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp {
namespace {

bool is_zero_everywhere(const Communicator& comm, const std::vector<double>& piece) {
  return comm.all(std::ranges::all_of(piece, [](double value) { return value == 0; }));
}

void require_finite(const Communicator& comm, const Solution& start) {
  const auto is_finite = [](const std::vector<double>& piece) {
    return std::ranges::all_of(piece, [](double value) { return std::isfinite(value); });
  };
  if (!comm.all(is_finite(start.x) && is_finite(start.y) && is_finite(start.z) &&
                is_finite(start.w) && is_finite(start.t) &&
                (!start.factor || is_finite(start.factor->values)))) {
    throw InputError("the warm start holds a value that is not finite");
  }
}

}  // namespace

std::optional<Verdict> judge_warm_start(const Problem& problem, const Solution& start,
                                        const Judge& judge) {
  const Communicator comm(problem.comm);
  require_finite(comm, start);
  if (auto verdict = judge.confirm(start)) return verdict;
  if (start.factor) return std::nullopt;
  if (is_zero_everywhere(comm, start.x)) return judge.confirm({Infeasible::primal, start});
  if (is_zero_everywhere(comm, start.y)) return judge.confirm({Infeasible::dual, start});
  return std::nullopt;
}

}  // namespace blocksdp
