#pragma once

#include <string>
#include <vector>

#include "solver/history.hpp"

namespace blocksdp {

/// One turn of one method.
struct StageRecord {
  std::string method;
  std::string ending;  ///< "stalled", "over budget" or the run's status; empty while it runs.
  Index iterations = 0;
  double work = 0;
  double accuracy = infinity;  ///< Of its best point, as verified at its end.
};

/// What the iterations of a run add up to, across resumes.
struct Tally {
  Index iterations = 0;
  Index cg_iterations = 0;
  History history;
  std::vector<StageRecord> stages;
};

/// The best candidate so far, a point of the presolved problem.
struct Best {
  Solution point;
  double accuracy = infinity;  ///< Estimated, or measured if the candidate was rejected.
};

}  // namespace blocksdp
