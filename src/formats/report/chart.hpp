#pragma once

#include <optional>
#include <string>
#include <vector>

namespace blocksdp::report {

struct Series {
  std::string name;
  std::vector<double> values;  ///< One per iteration; those that cannot be drawn leave a gap.
};

/// A named run of iterations.
struct Band {
  std::string name;
  double start = 0;
  double end = 0;
};

enum class Scale { linear, logarithmic };

struct Chart {
  std::string title;
  Scale scale = Scale::linear;
  std::vector<Series> series;       ///< At most three.
  std::optional<double> tolerance;  ///< Drawn as a dashed line.
  double width = 430;
  double height = 230;
  std::vector<Band> bands;  ///< Every second one is shaded.
};

/// The lines against `iterations`, as an SVG element that needs no style sheet. Empty if there is
/// no point to draw.
std::string svg_of(const Chart& chart, const std::vector<double>& iterations);

}  // namespace blocksdp::report
