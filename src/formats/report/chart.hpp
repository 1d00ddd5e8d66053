#pragma once

#include <optional>
#include <string>
#include <vector>

namespace blocksdp::report {

struct Series {
  std::string name;
  std::vector<double> values;  ///< One per iteration; those that cannot be drawn leave a gap.
};

enum class Scale { linear, logarithmic };

struct Chart {
  std::string title;
  Scale scale = Scale::linear;
  std::vector<Series> series;       ///< At most three.
  std::optional<double> tolerance;  ///< Drawn as a dashed line.
  double width = 430;
  double height = 230;
};

/// The lines against `iterations`, as an SVG element that needs no style sheet. Empty if there is
/// no point to draw.
std::string svg_of(const Chart& chart, const std::vector<double>& iterations);

}  // namespace blocksdp::report
