#pragma once

#include <string>
#include <vector>

#include "blocksdp/result.hpp"
#include "problem/shape.hpp"

// A run's figures in words and units.

namespace blocksdp::report {

struct Figure {
  std::string name;
  std::string value;
};
using Figures = std::vector<Figure>;

Figures problem_figures(const Shape& shape);
/// The objectives, and what a model makes of them.
Figures answer_figures(const Result& result);
Figures error_figures(const Result& result);
Figures dimacs_figures(const Result& result);
/// Counters that stayed at zero are left out.
Figures run_figures(const Result& result);

/// "1,250,000".
std::string grouped(double count);
/// "35 ms", "4.2 s", "12.5 min".
std::string duration(double seconds);
/// "linear solve" for the key linear_solve.
std::string in_words(std::string key);

bool is_certificate(Status status);

}  // namespace blocksdp::report
