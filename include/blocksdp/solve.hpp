#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "blocksdp/error.hpp"
#include "blocksdp/problem.hpp"
#include "blocksdp/result.hpp"
#include "blocksdp/settings.hpp"

namespace blocksdp {

/// Where a run stands after an iteration. The same on every rank, but for the clock.
struct Iteration {
  Index number = 0;
  Index cg_iterations = 0;  ///< So far.
  double seconds = 0;
  Measures estimate;  ///< The method's own figures; unverified, and without the DIMACS errors.
};

/// Takes one line of text, without its newline, on rank 0 only. It must not throw.
using LineSink = std::function<void(std::string_view)>;

/// What a solve takes besides its settings. All ranks give the same file name and switches, and
/// either all give a warm start or none does.
struct SolveOptions {
  /// A point of this problem or of one of the same shape. If it passes the test, it is the answer.
  std::optional<Solution> warm_start;

  /// An HDF5 file, written every `checkpoint.interval` seconds and at every early stop.
  std::string checkpoint;
  /// Continue from the checkpoint, rather than from the warm start, if there is one yet.
  bool resume = false;

  LineSink log;   ///< The progress table and notes.
  LineSink warn;  ///< Trouble that the run survives. Goes to `log` if this is empty.

  /// Called after every iteration, on each rank that gives one. Returning false on any rank ends
  /// the run as `interrupted`; an exception ends it too, with its message, on all ranks.
  std::function<bool(const Iteration&)> progress;
};

/// Collective over `problem.comm`. Pass the problem with std::move to spare a copy of it.
/// The solution's y and w are cut like the rows of A and B. A run that stops short returns its
/// best point. Throws InputError, on every rank, for a problem or an option that is not valid.
Result solve(Problem problem, const Settings& settings = {}, SolveOptions options = {});

}  // namespace blocksdp
