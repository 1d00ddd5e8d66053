#pragma once

#include <limits>
#include <string>
#include <vector>

#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// One turn of one method.
struct StageRecord {
  std::string method;
  std::string ending;  ///< "stalled", "over budget" or the run's status; empty while it runs.
  Index iterations = 0;
  double work = 0;
  /// Of its best point, as verified at its end.
  double accuracy = std::numeric_limits<double>::infinity();
};

/// What a solution file tells of a run beyond its Result, which cannot grow.
struct RunRecord {
  std::string problem_name;  ///< Empty if it is unknown.
  std::vector<StageRecord> stages;
};

}  // namespace blocksdp
