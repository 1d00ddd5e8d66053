#include "solver/log.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace blocksdp {
namespace {

const RealSetting log_interval(
    "log.interval", 1, Range::at_least(0),
    "Seconds between rows of the progress table, growing sixtyfold on long runs; 0 shows all.");

constexpr Index rows_per_heading = 40;
constexpr auto row_layout = "{:>8} {:>14} {:>8} {:>8} {:>8} {:>8} {:>8} {:>6} {:>8} {:>8}";

std::string short_number(double value) { return fmt::format("{:.1e}", value); }

}  // namespace

Log::Log(const SolveOptions& options, const Settings& settings, bool is_root)
    : sink_(is_root ? options.log : nullptr),
      warning_sink_(is_root ? options.warn : nullptr),
      interval_(log_interval(settings)) {}

void Log::line(std::string_view text) const {
  if (sink_) sink_(text);
}

void Log::lines(const std::vector<std::string>& texts) const {
  for (const std::string& text : texts) line(text);
}

void Log::warn(std::string_view text) const {
  if (warning_sink_) return warning_sink_(text);
  line(fmt::format("warning: {}", text));
}

void Log::offer_row(const Iteration& iteration, const Figures& quantities) {
  if (iteration.seconds >= next_seconds_ || iteration.estimate.accuracy < next_accuracy_) {
    show_row(iteration, quantities);
  }
}

void Log::show_row(const Iteration& iteration, const Figures& quantities) {
  if (!sink_ || iteration.number <= last_shown_) return;
  if (rows_shown_++ % rows_per_heading == 0) {
    line("");
    line(fmt::format(row_layout, "iter", "objective", "primal", "dual", "gap", "accuracy",
                     "penalty", "rank", "CG", "seconds"));
  }
  const Measures& estimate = iteration.estimate;
  const auto penalty = quantities.find("penalty");
  const auto rank = quantities.find("rank");
  line(fmt::format(row_layout, iteration.number, fmt::format("{:.7e}", estimate.objective),
                   short_number(estimate.primal_residual), short_number(estimate.dual_residual),
                   short_number(estimate.gap), short_number(estimate.accuracy),
                   penalty != quantities.end() ? short_number(penalty->second) : "-",
                   rank != quantities.end() ? fmt::format("{:.0f}", rank->second) : "-",
                   iteration.cg_iterations, fmt::format("{:.2f}", iteration.seconds)));

  last_shown_ = iteration.number;
  next_seconds_ = iteration.seconds + std::clamp(iteration.seconds / 20, interval_, 60 * interval_);
  next_accuracy_ = std::min(next_accuracy_, estimate.accuracy / 10);
}

}  // namespace blocksdp
