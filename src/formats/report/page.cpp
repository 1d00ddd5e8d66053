#include "formats/report/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formats/report/chart.hpp"
#include "formats/report/html.hpp"
#include "formats/summary_fields.hpp"

namespace blocksdp::report {
namespace {

constexpr auto page_head = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { max-width: 900px; margin: 2em auto; padding: 0 1em; font: 15px/1.45 system-ui, sans-serif;
       color: #1c2430; background: #fff; }
h1 { font-size: 1.4em; overflow-wrap: anywhere; }
h2 { font-size: 1em; margin: 0 0 .4em; }
svg { max-width: 100%; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
td { padding: .15em 0; border-bottom: 1px solid #e3e6ea; overflow-wrap: anywhere; }
td + td { text-align: right; padding-left: 1em; }
.row { display: flex; flex-wrap: wrap; gap: 1.6em 40px; margin: 1.6em 0; }
section { flex: 0 1 430px; }
.verdict { padding: .7em 1em; border-left: 5px solid #d55e00; background: #fdf1e7; }
.verdict.settled { border-color: #009e73; background: #e8f6f1; }
.bar { height: .8em; background: #0072b2; }
td:has(.bar) { width: 35%; }
</style>
)";

bool is_certificate(Status status) {
  return status == Status::primal_infeasible || status == Status::dual_infeasible;
}

std::string explanation_of(const Result& result) {
  if (result.status == Status::solved) {
    return fmt::format("Every measure passes at the tolerance {:g}.", result.tol);
  }
  if (is_certificate(result.status)) {
    return fmt::format("The file holds a certificate that the {} problem has no feasible point.",
                       result.status == Status::primal_infeasible ? "primal" : "dual");
  }
  return fmt::format("The run stopped short of the tolerance {:g}; its best point reaches {:.1e}.",
                     result.tol, result.measures.accuracy);
}

std::string verdict_of(const Result& result) {
  const bool is_settled = result.status == Status::solved || is_certificate(result.status);
  return fmt::format("<p class=\"verdict{}\"><b>{}</b>. {}</p>\n", is_settled ? " settled" : "",
                     to_string(result.status), explanation_of(result));
}

std::string table_row(std::string_view name, std::string_view value, std::string_view more = {}) {
  return fmt::format("<tr><td>{}</td><td>{}</td>{}</tr>\n", escaped(name), escaped(value), more);
}

std::string table_section(std::string_view heading, std::string_view rows) {
  if (rows.empty()) return {};
  return fmt::format("<section><h2>{}</h2><table>\n{}</table></section>\n", heading, rows);
}

std::string error_row(std::string_view name, double value) {
  return table_row(name, fmt::format("{:.2e}", value));
}

std::string measure_rows(const Result& result) {
  const Measures& measures = result.measures;
  if (is_certificate(result.status)) return error_row("certificate's violation", measures.accuracy);
  const double local_error = local_error_of(result);
  return table_row("objective", fmt::format("{:.10g}", measures.objective)) +
         table_row("dual objective", fmt::format("{:.10g}", measures.dual_objective)) +
         error_row("primal residual", measures.primal_residual) +
         error_row("dual residual", measures.dual_residual) + error_row("gap", measures.gap) +
         error_row("largest part of the gap", measures.largest_gap_part) +
         error_row("primal cone distance", measures.primal_cone_distance) +
         error_row("dual cone distance", measures.dual_cone_distance) +
         (std::isnan(local_error) ? "" : error_row("local error", local_error)) +
         error_row("accuracy", measures.accuracy);
}

std::string dimacs_rows(const Result& result) {
  constexpr std::array names{"1: primal residual", "2: primal cone", "3: dual residual",
                             "4: dual cone",       "5: gap",         "6: complementarity"};
  std::string rows;
  for (std::size_t k = 0; k < names.size() && !is_certificate(result.status); ++k) {
    rows += error_row(names.at(k), result.measures.dimacs.at(k));
  }
  return rows;
}

std::string run_rows(const Result& result) {
  std::string rows = table_row("method", result.method) +
                     table_row("ranks", std::to_string(result.ranks)) +
                     table_row("iterations", std::to_string(result.iterations)) +
                     table_row("CG iterations", std::to_string(result.cg_iterations)) +
                     table_row("time", fmt::format("{:.2f} s", result.seconds));
  if (!result.peak_memory_bytes.empty()) {
    const auto bytes = static_cast<double>(std::ranges::max(result.peak_memory_bytes));
    rows += table_row("peak memory of the fullest rank", fmt::format("{:.0f} MB", bytes / 1e6));
  }
  for (const auto& [name, value] : result.details) {
    if (name != local_error_key) rows += table_row(name, fmt::format("{:.10g}", value));
  }
  return rows;
}

std::string phase_rows(const Result& result) {
  std::vector<std::pair<double, std::string_view>> phases;
  double total = 0;
  for (const auto& [name, seconds] : result.phases) {
    if (!(seconds > 0)) continue;
    phases.emplace_back(seconds, name);
    total += seconds;
  }
  std::ranges::sort(phases, std::greater());
  std::string rows;
  for (const auto& [seconds, name] : phases) {
    rows += table_row(
        name, fmt::format("{:.3f} s", seconds),
        fmt::format(R"(<td>{0:.0f}%</td><td><div class="bar" style="width:{0:.1f}%"></div></td>)",
                    100 * seconds / total));
  }
  return rows;
}

std::vector<double> column_of(const Result& result, const std::string& name) {
  const auto found = result.history.find(name);
  return found == result.history.end() ? std::vector<double>() : found->second;
}

/// The history holds running totals, and of a long run not every iteration.
std::vector<double> cg_rates(const Result& result, const std::vector<double>& iterations) {
  std::vector<double> rates = column_of(result, "cg_iterations");
  if (result.cg_iterations == 0 || rates.empty() || rates.size() != iterations.size()) return {};
  for (std::size_t k = rates.size() - 1; k > 0; --k) {
    rates[k] = (rates[k] - rates[k - 1]) / (iterations[k] - iterations[k - 1]);
  }
  rates[0] /= iterations[0];
  return rates;
}

std::string charts_of(const Result& result) {
  const std::vector<double> iterations = column_of(result, "iteration");
  const std::vector<Chart> charts{
      {.title = "Convergence",
       .scale = Scale::logarithmic,
       .series = {{"primal residual", column_of(result, "primal_residual")},
                  {"dual residual", column_of(result, "dual_residual")},
                  {"gap", column_of(result, "gap")}},
       .tolerance = result.tol,
       .width = 900,
       .height = 340},
      {"Penalty", Scale::logarithmic, {{"penalty", column_of(result, "penalty")}}},
      {"CG steps per iteration", Scale::linear, {{"CG steps", cg_rates(result, iterations)}}},
      {"Rank of X", Scale::linear, {{"rank", column_of(result, "rank")}}}};
  std::string svg;
  for (const Chart& chart : charts) svg += svg_of(chart, iterations);
  return svg;
}

}  // namespace

std::string page_of(const Result& result, std::string_view title) {
  return fmt::format(
      "{0}<title>{1}</title>\n<h1>{1}</h1>\n{2}<div class=\"row\">\n{3}{4}</div>\n"
      "<div class=\"row\">\n{5}{6}{7}</div>\n</html>\n",
      page_head, escaped(title), verdict_of(result),
      table_section("Measures", measure_rows(result)), table_section("Run", run_rows(result)),
      charts_of(result), table_section("Time by phase", phase_rows(result)),
      table_section("DIMACS errors", dimacs_rows(result)));
}

}  // namespace blocksdp::report
