#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "blocksdp/result.hpp"
#include "methods/strategy.hpp"

// Text for people, shared by the log and the subcommands.

namespace blocksdp {

/// A line with its label in the left margin.
std::string labelled(std::string_view label, std::string_view text);

/// "1 rank", "2 ranks".
std::string counted(Index count, std::string_view noun);

/// "3.1 GB".
std::string describe_bytes(double bytes);

/// The stage that begins, and the plan.
std::vector<std::string> describe(const Strategy& strategy);
std::vector<std::string> describe(const Shape& shape);
std::vector<std::string> describe(const Measures& measures, double local_error, double tol);
std::vector<std::string> describe(const Result& result);

}  // namespace blocksdp
