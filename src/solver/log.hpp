#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "blocksdp/solve.hpp"
#include "methods/method.hpp"

namespace blocksdp {

/// The run's text, on its way to the caller's sinks. Not collective; only the root's is shown.
class Log {
 public:
  Log(const SolveOptions& options, const Settings& settings, bool is_root);

  void line(std::string_view text) const;
  void lines(const std::vector<std::string>& texts) const;
  void warn(std::string_view text) const;

  /// Adds a row to the progress table if some time has passed, or a digit has been won.
  void offer_row(const Iteration& iteration, const Figures& quantities);
  /// Adds the row, unless it is there already.
  void show_row(const Iteration& iteration, const Figures& quantities);

 private:
  LineSink sink_;
  LineSink warning_sink_;
  double interval_;
  Index rows_shown_ = 0;
  Index last_shown_ = 0;
  double next_seconds_ = 0;
  double next_accuracy_ = infinity;
};

}  // namespace blocksdp
