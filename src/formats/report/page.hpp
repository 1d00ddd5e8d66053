#pragma once

#include <string>
#include <string_view>

#include "blocksdp/result.hpp"

namespace blocksdp::report {

/// One HTML page on a run, with no script and no link to anything outside it.
std::string page_of(const Result& result, std::string_view title);

}  // namespace blocksdp::report
