#pragma once

#include <string>

#include "blocksdp/result.hpp"
#include "formats/run_record.hpp"
#include "problem/shape.hpp"

namespace blocksdp::report {

/// One HTML page on a run, with no script and no link to anything outside it.
std::string page_of(const Result& result, const RunRecord& run, const Shape& shape);

}  // namespace blocksdp::report
