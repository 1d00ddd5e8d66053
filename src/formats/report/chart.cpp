#include "formats/report/chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "formats/report/html.hpp"

namespace blocksdp::report {
namespace {

/// From Okabe and Ito's palette, which colour-blind readers can tell apart.
constexpr std::array line_colours{"#0072b2", "#d55e00", "#009e73"};

struct Margins {
  double left = 56, right = 24, top = 34, bottom = 40;
};
constexpr Margins margins;

/// The range of the levels that are finite.
struct Extent {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  void include(double level) {
    if (!std::isfinite(level)) return;
    low = std::min(low, level);
    high = std::max(high, level);
  }
  [[nodiscard]] bool is_empty() const { return low > high; }
};

/// Where a value lies on its axis: its exponent on a logarithmic one. NaN if it has no place.
double level_of(double value, Scale scale) {
  if (scale == Scale::logarithmic) return std::log10(value);
  return value >= 0 && value < 1e18 ? value : std::nan("");
}

/// An extent widened to whole ticks, and laid between two pixels.
class Axis {
 public:
  Axis(Extent extent, double first_pixel, double last_pixel)
      : first_pixel_(first_pixel), last_pixel_(last_pixel) {
    const double rough = std::max(1.0, (extent.high - extent.low) / 7);
    const double power = std::pow(10, std::floor(std::log10(rough)));
    for (const double factor : {10, 5, 2, 1}) {
      if (factor * power >= rough) step_ = factor * power;
    }
    low_ = step_ * std::floor(extent.low / step_);
    intervals_ = std::max(1, static_cast<int>(std::ceil((extent.high - low_) / step_)));
  }

  [[nodiscard]] double pixel(double level) const {
    return std::lerp(first_pixel_, last_pixel_, (level - low_) / (intervals_ * step_));
  }

  [[nodiscard]] std::vector<double> ticks() const {
    std::vector<double> levels;
    for (int k = 0; k <= intervals_; ++k) levels.push_back(low_ + k * step_);
    return levels;
  }

 private:
  double first_pixel_;
  double last_pixel_;
  double step_ = 1;
  double low_ = 0;
  int intervals_ = 1;
};

std::string text_at(double x, double y, std::string_view anchor, std::string_view text) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y, anchor,
                     escaped(text));
}

std::string rule(double from, double to, double y, std::string_view style) {
  return fmt::format(R"(<path d="M{:.1f} {:.1f}H{:.1f}" {}/>)", from, y, to, style);
}

std::string stroke_of(std::size_t series) {
  return fmt::format(R"(fill="none" stroke="{}" stroke-width="1.6" stroke-linecap="round" )"
                     R"(stroke-linejoin="round")",
                     line_colours.at(series));
}

std::string grid_of(const Chart& chart, const Axis& across, const Axis& up) {
  std::string svg;
  for (const double level : up.ticks()) {
    const bool is_exponent = chart.scale == Scale::logarithmic;
    svg += rule(margins.left, chart.width - margins.right, up.pixel(level), R"(stroke="#e3e6ea")");
    svg += text_at(margins.left - 8, up.pixel(level) + 4, "end",
                   fmt::format("{}{:.0f}", is_exponent ? "1e" : "", level));
  }
  for (const double level : across.ticks()) {
    svg += text_at(across.pixel(level), chart.height - margins.bottom + 17, "middle",
                   fmt::format("{:.0f}", level));
  }
  return svg + text_at((margins.left + chart.width - margins.right) / 2, chart.height - 5, "middle",
                       "iteration");
}

std::string shading_of(const Chart& chart, const Axis& across) {
  constexpr double letter_width = 7;
  const auto pixel = [&](double iteration) {
    return std::clamp(across.pixel(iteration), margins.left, chart.width - margins.right);
  };
  std::string svg;
  for (std::size_t k = 0; k < chart.bands.size(); ++k) {
    const auto& [name, start, end] = chart.bands[k];
    const double width = std::max(pixel(end) - pixel(start), 1.0);
    const double middle = pixel(start) + width / 2;
    if (k % 2 == 1) {
      svg += fmt::format(R"(<rect x="{:.1f}" y="{}" width="{:.1f}" height="{}" fill="#e9eef5"/>)",
                         pixel(start), margins.top, width,
                         chart.height - margins.top - margins.bottom);
    }
    const bool fits_across = width >= letter_width * static_cast<double>(name.size());
    svg += fits_across
               ? text_at(middle, margins.top - 4, "middle", name)
               : fmt::format(R"svg(<text transform="translate({:.1f} {}) rotate(90)">{}</text>)svg",
                             middle - 4, margins.top + 4, escaped(name));
  }
  return svg;
}

std::string legend_of(const Chart& chart) {
  constexpr double spacing = 130;
  std::string svg;
  for (std::size_t k = 0; chart.series.size() > 1 && k < chart.series.size(); ++k) {
    const double x = chart.width - spacing * static_cast<double>(chart.series.size() - k);
    svg += rule(x, x + 18, 12, stroke_of(k)) + text_at(x + 24, 16, "start", chart.series[k].name);
  }
  return svg;
}

std::string path_of(const Series& series, Scale scale, const std::vector<double>& iterations,
                    const Axis& across, const Axis& up) {
  std::string path;
  bool is_pen_down = false;
  for (std::size_t k = 0; k < std::min(series.values.size(), iterations.size()); ++k) {
    const double x = across.pixel(level_of(iterations[k], Scale::linear));
    const double y = up.pixel(level_of(series.values[k], scale));
    const bool is_drawn = std::isfinite(x) && std::isfinite(y);
    // A stroke of no length shows a lone point as a dot.
    if (is_drawn && !is_pen_down) path += fmt::format("M{:.1f} {:.1f}h0", x, y);
    if (is_drawn && is_pen_down) path += fmt::format("L{:.1f} {:.1f}", x, y);
    is_pen_down = is_drawn;
  }
  return path;
}

}  // namespace

std::string svg_of(const Chart& chart, const std::vector<double>& iterations) {
  Extent run;
  Extent levels;
  for (const double iteration : iterations) run.include(level_of(iteration, Scale::linear));
  for (const Series& series : chart.series) {
    for (const double value : series.values) levels.include(level_of(value, chart.scale));
  }
  if (run.is_empty() || levels.is_empty()) return {};
  run.include(0);
  if (chart.scale == Scale::linear) levels.include(0);
  const double goal = level_of(chart.tolerance.value_or(std::nan("")), chart.scale);
  levels.include(goal);

  const double right = chart.width - margins.right;
  const Axis across(run, margins.left, right);
  const Axis up(levels, chart.height - margins.bottom, margins.top);
  std::string svg = fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" role="img" )"
      R"(aria-label="{2}" font-family="sans-serif" font-size="12" fill="#4a5360">)"
      R"(<rect width="{0}" height="{1}" fill="#fff"/>)"
      R"(<text y="16" font-size="14" font-weight="bold" fill="#1c2430">{2}</text>)",
      chart.width, chart.height, escaped(chart.title));
  svg += shading_of(chart, across) + grid_of(chart, across, up) + legend_of(chart);
  if (std::isfinite(goal)) {
    svg += rule(margins.left, right, up.pixel(goal), R"(stroke="#4a5360" stroke-dasharray="5 4")");
    svg += text_at(margins.left + 4, up.pixel(goal) - 5, "start", "tolerance");
  }
  for (std::size_t k = 0; k < chart.series.size(); ++k) {
    svg += fmt::format(R"(<path d="{}" {}/>)",
                       path_of(chart.series[k], chart.scale, iterations, across, up), stroke_of(k));
  }
  return svg + "</svg>\n";
}

}  // namespace blocksdp::report
