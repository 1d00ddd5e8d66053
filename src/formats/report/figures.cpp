#include "formats/report/figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "formats/summary_fields.hpp"

namespace blocksdp::report {
namespace {

using Naming = std::pair<std::string_view, std::string_view>;

constexpr std::array<Naming, 4> answer_names{{{"cut_weight", "weight of the cut found"},
                                              {"cut_bound", "bound on any cut"},
                                              {"nuclear_norm", "nuclear norm"},
                                              {"ramsey_bound", "certified lower bound"}}};

constexpr std::array<Naming, 10> detail_names{
    {{"anderson_rejections", "accelerated steps rejected"},
     {"checkpoint_iteration", "last checkpoint, at iteration"},
     {"eta", "KKT residual η"},
     {"lobpcg_steps", "LOBPCG steps"},
     {"partial_checks", "checks of partial projections"},
     {"partial_fallbacks", "partial projections redone in full"},
     {"peak_rank", "highest rank of the factor"},
     {"rank", "rank of the factor"},
     {"schur_order", "order of the Schur matrix"},
     {"skipped_solves", "linear solves skipped"}}};

std::string_view name_among(std::span<const Naming> names, std::string_view key) {
  const auto found = std::ranges::find(names, key, &Naming::first);
  return found == names.end() ? "" : found->second;
}

std::string count_text(Index count) { return grouped(static_cast<double>(count)); }

std::string error_text(double value) { return fmt::format("{:.2e}", value); }

std::string memory_text(double bytes) {
  return bytes < 1e9 ? fmt::format("{:.0f} MB", bytes / 1e6)
                     : fmt::format("{:.2f} GB", bytes / 1e9);
}

void add_count(Figures& figures, const char* name, Index count) {
  if (count > 0) figures.push_back({name, count_text(count)});
}

void add_blocks(Figures& figures, const std::vector<Block>& blocks, BlockKind kind,
                const char* name) {
  std::vector<Index> sizes;
  Index total = 0;
  for (const Block& block : blocks) {
    if (block.kind == kind) total += sizes.emplace_back(block.size);
  }
  if (kind == BlockKind::free || kind == BlockKind::nonneg || sizes.empty()) {
    return add_count(figures, name, total);
  }
  const auto [smallest, largest] = std::ranges::minmax(sizes);
  figures.push_back({name, fmt::format("{}, of {} {}{}", count_text(std::ssize(sizes)),
                                       kind == BlockKind::psd ? "order" : "length",
                                       smallest < largest ? count_text(smallest) + " to " : "",
                                       count_text(largest))});
}

/// Whether another table shows it, or it is a part of another figure.
bool is_shown_elsewhere(const std::string& key) {
  return key == local_error_key || key.ends_with("_iterations") || key.starts_with("eta_") ||
         !name_among(answer_names, key).empty();
}

Figure detail_figure(const std::string& key, double value) {
  if (key.ends_with("_bytes")) return {in_words(key.substr(0, key.rfind('_'))), memory_text(value)};
  if (key.ends_with("_seconds")) return {in_words(key.substr(0, key.rfind('_'))), duration(value)};
  const std::string_view name = name_among(detail_names, key);
  return {name.empty() ? in_words(key) : std::string(name),
          value == std::floor(value) ? grouped(value) : fmt::format("{:.3g}", value)};
}

}  // namespace

Figures problem_figures(const Shape& shape) {
  Figures figures;
  add_blocks(figures, shape.blocks(), BlockKind::psd, "PSD blocks");
  add_blocks(figures, shape.blocks(), BlockKind::soc, "second-order cones");
  add_blocks(figures, shape.blocks(), BlockKind::nonneg, "nonnegative variables");
  add_blocks(figures, shape.blocks(), BlockKind::free, "free variables");
  add_count(figures, "equality constraints", shape.rows);
  add_count(figures, "their nonzeros", shape.nonzeros);
  add_count(figures, "inequality constraints", shape.inequality_rows);
  if (shape.has_bounds) figures.push_back({"bounds on entries", "yes"});
  if (shape.has_quadratic) figures.push_back({"quadratic objective", "yes"});
  return figures;
}

Figures answer_figures(const Result& result) {
  if (is_certificate(result.status)) return {};
  Figures figures;
  const auto add = [&](std::string_view name, double value) {
    if (!name.empty()) figures.push_back({std::string(name), fmt::format("{:.10g}", value)});
  };
  add("objective", result.measures.objective);
  add("dual objective", result.measures.dual_objective);
  for (const auto& [key, value] : result.details) add(name_among(answer_names, key), value);
  return figures;
}

Figures error_figures(const Result& result) {
  const Measures& measures = result.measures;
  Figures figures;
  const auto add = [&](const char* name, double value) {
    if (!std::isnan(value)) figures.push_back({name, error_text(value)});
  };
  if (is_certificate(result.status)) {
    add("certificate's violation", measures.accuracy);
    return figures;
  }
  add("primal residual", measures.primal_residual);
  add("dual residual", measures.dual_residual);
  add("gap", measures.gap);
  add("largest part of the gap", measures.largest_gap_part);
  add("primal cone distance", measures.primal_cone_distance);
  add("dual cone distance", measures.dual_cone_distance);
  add("local error", local_error_of(result));
  add("smallest tolerance passed", measures.accuracy);
  return figures;
}

Figures dimacs_figures(const Result& result) {
  constexpr std::array names{"1: primal residual", "2: primal cone", "3: dual residual",
                             "4: dual cone",       "5: gap",         "6: complementarity"};
  Figures figures;
  for (std::size_t k = 0; k < names.size() && !is_certificate(result.status); ++k) {
    figures.push_back({names.at(k), error_text(result.measures.dimacs.at(k))});
  }
  return figures;
}

Figures run_figures(const Result& result) {
  Figures figures;
  figures.push_back({"method", result.method});
  add_count(figures, "MPI ranks", result.ranks);
  add_count(figures, "iterations", result.iterations);
  add_count(figures, "CG steps", result.cg_iterations);
  figures.push_back({"time", duration(result.seconds)});
  if (!result.peak_memory_bytes.empty()) {
    const auto bytes = static_cast<double>(std::ranges::max(result.peak_memory_bytes));
    figures.push_back({"peak memory of the fullest rank", memory_text(bytes)});
  }
  for (const auto& [key, value] : result.details) {
    if (value != 0 && !is_shown_elsewhere(key)) figures.push_back(detail_figure(key, value));
  }
  return figures;
}

std::string grouped(double count) {
  std::string digits = fmt::format("{:.0f}", count);
  for (Index at = std::ssize(digits) - 3; at > (count < 0 ? 1 : 0); at -= 3)
    digits.insert(digits.begin() + at, ',');
  return digits;
}

std::string duration(double seconds) {
  if (seconds < 0.9995) return fmt::format("{:.3g} ms", 1000 * seconds);
  if (seconds < 120) return fmt::format("{:.3g} s", seconds);
  return seconds < 7200 ? fmt::format("{:.3g} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

std::string in_words(std::string key) {
  std::ranges::replace(key, '_', ' ');
  return key;
}

bool is_certificate(Status status) {
  return status == Status::primal_infeasible || status == Status::dual_infeasible;
}

}  // namespace blocksdp::report
