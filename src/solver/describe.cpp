#include "solver/describe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "formats/summary_fields.hpp"
#include "solver/judge.hpp"

namespace blocksdp {
namespace {

void append_item(std::string& list, std::string_view item) {
  list.append(list.empty() ? "" : ", ").append(item);
}

std::string describe_blocks(const std::vector<Block>& blocks) {
  std::string text;
  for (const BlockKind kind :
       {BlockKind::psd, BlockKind::soc, BlockKind::nonneg, BlockKind::free}) {
    std::vector<Index> sizes;
    for (const Block& block : blocks) {
      if (block.kind == kind) sizes.push_back(block.size);
    }
    if (sizes.empty()) continue;
    const auto [smallest, largest] = std::ranges::minmax(sizes);
    append_item(text, fmt::format("{} {} of {} {}{}", sizes.size(), to_string(kind),
                                  kind == BlockKind::psd ? "order" : "length", smallest,
                                  smallest < largest ? fmt::format(" to {}", largest) : ""));
  }
  return text.empty() ? "none" : text;
}

std::string describe_extras(const Shape& shape) {
  std::string text;
  if (shape.inequality_rows > 0) {
    append_item(text, fmt::format("B of {} with {}", counted(shape.inequality_rows, "row"),
                                  counted(shape.inequality_nonzeros, "nonzero")));
  }
  if (shape.has_bounds) append_item(text, "bounds on x");
  if (shape.has_quadratic) append_item(text, "a quadratic objective");
  return text;
}

/// The few phases that took longest.
std::string describe_time(const Result& result) {
  std::vector<std::pair<double, std::string_view>> phases;
  for (const auto& [name, seconds] : result.phases) phases.emplace_back(seconds, name);
  std::ranges::sort(phases, std::greater());
  phases.resize(std::min<std::size_t>(phases.size(), 4));
  std::string longest;
  for (const auto& [seconds, name] : phases) {
    append_item(longest, fmt::format("{} {:.2f}", name, seconds));
  }
  return fmt::format("{:.2f} s ({})", result.seconds, longest);
}

}  // namespace

std::string labelled(std::string_view label, std::string_view text) {
  return fmt::format("{:<15} {}", label, text);
}

std::string counted(Index count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string describe_bytes(double bytes) {
  constexpr std::array units{"MB", "GB", "TB", "PB", "EB"};
  double amount = bytes / 1e6;
  std::size_t unit = 0;
  for (; amount >= 999.5 && unit + 1 < units.size(); ++unit) amount /= 1000;
  return fmt::format("{:.3g} {}", amount, units.at(unit));
}

std::vector<std::string> describe(const Strategy& strategy) {
  const Stage& first = strategy.stage();
  std::vector lines{
      labelled("method", fmt::format("{}: {}", strategy.credited_method(), first.reason))};
  if (first.forecast.run == 0) return lines;
  for (const std::string& line : strategy.describe()) {
    lines.push_back(labelled(lines.size() == 1 ? "plan" : "", line));
  }
  return lines;
}

std::vector<std::string> describe(const Shape& shape) {
  const std::string entries =
      shape.is_matrix_free ? "matrix-free" : counted(shape.nonzeros, "nonzero");
  std::vector<std::string> lines{
      labelled("blocks", describe_blocks(shape.blocks())),
      labelled("A", fmt::format("{}, {}, {}", counted(shape.rows, "row"),
                                counted(shape.point_length(), "column"), entries))};
  if (!shape.is_linear_conic()) lines.push_back(labelled("with", describe_extras(shape)));
  return lines;
}

std::vector<std::string> describe(const Measures& measures, double local_error, double tol) {
  return {labelled("objective", fmt::format("{:.10g}", measures.objective)),
          labelled("dual objective", fmt::format("{:.10g}", measures.dual_objective)),
          labelled("residuals", fmt::format("primal {:.2e}, dual {:.2e}", measures.primal_residual,
                                            measures.dual_residual)),
          labelled("cone distances",
                   fmt::format("primal {:.2e}, dual {:.2e}", measures.primal_cone_distance,
                               measures.dual_cone_distance)),
          labelled("gap", fmt::format("{:.2e}, its largest part {:.2e}", measures.gap,
                                      measures.largest_gap_part)),
          labelled("local error", fmt::format("{:.2e}", local_error)),
          labelled("accuracy", fmt::format("{:.2e} (tol {:g})", measures.accuracy, tol))};
}

std::vector<std::string> describe(const Result& result) {
  std::vector<std::string> lines;
  if (is_infeasible(result.status)) {
    lines = {labelled("certificate", fmt::format("violation {:.2e}", result.measures.accuracy))};
  } else {
    lines = describe(result.measures, local_error_of(result), result.tol);
  }
  lines.insert(lines.begin(), labelled("status", to_string(result.status)));
  lines.push_back(labelled(
      "iterations", fmt::format("{}, with {} of CG", result.iterations, result.cg_iterations)));
  lines.push_back(labelled("time", describe_time(result)));
  const auto fullest = static_cast<double>(std::ranges::max(result.peak_memory_bytes));
  lines.push_back(labelled("peak memory", describe_bytes(fullest) + " on the fullest rank"));
  return lines;
}

}  // namespace blocksdp
