#pragma once

#include <array>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "blocksdp/solution.hpp"

namespace blocksdp {

enum class Status {
  solved,
  primal_infeasible,
  dual_infeasible,
  iteration_limit,
  time_limit,
  stalled,
  interrupted,
  numerical_failure
};

std::string_view to_string(Status status);

/// The quantities of the stopping test (docs/accuracy.md), on the user's own data.
struct Measures {
  double objective = 0;  ///< In the problem's own sign, with its offset; NaN for a certificate.
  double dual_objective = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double gap = 0;
  double primal_cone_distance = 0;
  double dual_cone_distance = 0;
  double largest_gap_part = 0;
  double accuracy = 0;  ///< The smallest tolerance at which the point passes the whole test.
  std::array<double, 6> dimacs{};
};

/// What a solve returns. All but `solution` and `model` is the same on every rank.
struct Result {
  Status status = Status::numerical_failure;
  std::string method;
  double tol = 0;
  int ranks = 0;
  Measures measures;
  Index iterations = 0;
  Index cg_iterations = 0;
  double seconds = 0;
  std::vector<Index> peak_memory_bytes;   ///< One figure per rank.
  std::map<std::string, double> phases;   ///< Seconds by phase.
  std::map<std::string, double> details;  ///< Further figures, particular to the method or model.
  std::map<std::string, std::vector<double>> history;  ///< Equally long columns, by quantity.

  Solution solution;
  std::map<std::string, DenseRows> model;  ///< The answer in the user's own variables, by name.
};

}  // namespace blocksdp
