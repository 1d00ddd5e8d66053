#pragma once

#include <fmt/format.h>

#include <string_view>

#include "blocksdp/error.hpp"
#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// Throws InputError, naming a model's parameter, unless low ≤ value ≤ high.
inline void require_between(std::string_view name, Index value, Index low, Index high) {
  if (value >= low && value <= high) return;
  throw InputError(fmt::format("{} is {}, but must be from {} to {}", name, value, low, high));
}

}  // namespace blocksdp
