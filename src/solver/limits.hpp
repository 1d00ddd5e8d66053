#pragma once

#include "problem/setting.hpp"

namespace blocksdp {

inline const IntegerSetting iteration_limit("max_iterations", 1'000'000'000, Range::at_least(0),
                                            "Iterations allowed, counting those before a resume.");

inline const RealSetting time_limit(
    "time_limit", infinity, Range::closed(0, infinity),
    "Seconds allowed, counting reading and set-up. A resumed run starts its clock anew.");

}  // namespace blocksdp
