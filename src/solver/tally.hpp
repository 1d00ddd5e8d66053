#pragma once

#include <vector>

#include "formats/run_record.hpp"
#include "solver/history.hpp"

namespace blocksdp {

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
