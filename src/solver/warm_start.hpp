#pragma once

#include <optional>

#include "solver/judge.hpp"

namespace blocksdp {

/// Collective: the verdict, if a warm start already solves the problem or is a certificate for it.
/// Throws InputError if it does not fit the problem.
std::optional<Verdict> judge_warm_start(const Problem& problem, const Solution& start,
                                        const Judge& judge);

}  // namespace blocksdp
