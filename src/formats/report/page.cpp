#include "formats/report/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "formats/report/chart.hpp"
#include "formats/report/figures.hpp"
#include "formats/report/html.hpp"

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
.row { display: flex; flex-wrap: wrap; align-items: flex-start; gap: 1.6em 40px; margin: 1.6em 0; }
section { flex: 0 1 430px; }
.verdict { padding: .7em 1em; border-left: 5px solid #d55e00; background: #fdf1e7; }
.verdict.settled { border-color: #009e73; background: #e8f6f1; }
.bar { height: .8em; background: #0072b2; }
td:has(.bar) { width: 35%; }
</style>
)";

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
                     in_words(std::string(to_string(result.status))), explanation_of(result));
}

std::string table_row(std::string_view name, std::string_view value, std::string_view more = {}) {
  return fmt::format("<tr><td>{}</td><td>{}</td>{}</tr>\n", escaped(name), escaped(value), more);
}

std::string table_section(std::string_view heading, std::string_view rows) {
  if (rows.empty()) return {};
  return fmt::format("<section><h2>{}</h2><table>\n{}</table></section>\n", heading, rows);
}

std::string figure_section(std::string_view heading, const Figures& figures) {
  std::string rows;
  for (const auto& [name, value] : figures) rows += table_row(name, value);
  return table_section(heading, rows);
}

std::string stage_rows(const std::vector<StageRecord>& stages) {
  std::string rows;
  for (const StageRecord& stage : stages) {
    const std::string reached =
        std::isfinite(stage.accuracy) ? fmt::format(" at {:.1e}", stage.accuracy) : "";
    rows += table_row(
        stage.method,
        fmt::format("{} iteration{}, {}{}", grouped(static_cast<double>(stage.iterations)),
                    stage.iterations == 1 ? "" : "s", in_words(stage.ending), reached));
  }
  return rows;
}

std::vector<Band> bands_of(const std::vector<StageRecord>& stages) {
  std::vector<Band> bands;
  double start = 0;
  for (const StageRecord& stage : stages) {
    if (stage.iterations <= 0) continue;
    const double end = start + static_cast<double>(stage.iterations);
    bands.push_back({stage.method, std::exchange(start, end), end});
  }
  return bands;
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
        in_words(std::string(name)), duration(seconds),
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

Chart chart_of(const char* title, Scale scale, std::vector<double> values) {
  Chart chart{title, scale};
  chart.series.push_back({title, std::move(values)});
  return chart;
}

std::string charts_of(const Result& result, const std::vector<StageRecord>& stages) {
  const std::vector<double> iterations = column_of(result, "iteration");
  Chart convergence{.title = "Convergence",
                    .scale = Scale::logarithmic,
                    .tolerance = result.tol,
                    .width = 900,
                    .height = 340};
  for (const char* key : {"primal_residual", "dual_residual", "gap"}) {
    convergence.series.push_back({in_words(key), column_of(result, key)});
  }
  convergence.bands = bands_of(stages);
  return svg_of(convergence, iterations) +
         svg_of(chart_of("Penalty", Scale::logarithmic, column_of(result, "penalty")), iterations) +
         svg_of(chart_of("CG steps per iteration", Scale::linear, cg_rates(result, iterations)),
                iterations) +
         svg_of(chart_of("Rank of X", Scale::linear, column_of(result, "rank")), iterations);
}

std::string row_of(std::string_view sections) {
  return fmt::format("<div class=\"row\">\n{}</div>\n", sections);
}

}  // namespace

std::string page_of(const Result& result, const RunRecord& run, const Shape& shape) {
  return fmt::format("{0}<title>{1}</title>\n<h1>{1}</h1>\n", page_head,
                     escaped(run.problem_name)) +
         verdict_of(result) +
         row_of(figure_section("Problem", problem_figures(shape)) +
                figure_section("Answer", answer_figures(result)) +
                figure_section("Measures", error_figures(result)) +
                figure_section("Run", run_figures(result))) +
         row_of(charts_of(result, run.stages) + table_section("Stages", stage_rows(run.stages)) +
                table_section("Time by phase", phase_rows(result)) +
                figure_section("DIMACS errors", dimacs_figures(result))) +
         "</html>\n";
}

}  // namespace blocksdp::report
