#pragma once

#include <cmath>
#include <concepts>
#include <type_traits>

#include "blocksdp/result.hpp"

namespace blocksdp {

/// Measures cannot grow without breaking linked programs, so Result::details holds the local error.
inline constexpr const char* local_error_key = "local_error";

/// NaN for a certificate, and for a result from before there was a local error.
inline double local_error_of(const Result& result) {
  const auto found = result.details.find(local_error_key);
  return found != result.details.end() ? found->second : std::nan("");
}

/// Calls `visit(name, field)` for each scalar field that the JSON summary and the attributes of a
/// solution file share. A field is a Status, a std::string, an int, an Index or a double.
template <class AnyResult, class Visit>
requires std::same_as<std::remove_const_t<AnyResult>, Result>
void for_each_summary_field(AnyResult& result, Visit visit) {
  visit("status", result.status);
  visit("method", result.method);
  visit("tol", result.tol);
  visit("ranks", result.ranks);
  visit("objective", result.measures.objective);
  visit("dual_objective", result.measures.dual_objective);
  visit("primal_residual", result.measures.primal_residual);
  visit("dual_residual", result.measures.dual_residual);
  visit("gap", result.measures.gap);
  visit("primal_cone_distance", result.measures.primal_cone_distance);
  visit("dual_cone_distance", result.measures.dual_cone_distance);
  visit("largest_gap_part", result.measures.largest_gap_part);
  if constexpr (std::is_const_v<AnyResult>) {
    visit(local_error_key, local_error_of(result));
  }
  visit("accuracy", result.measures.accuracy);
  visit("iterations", result.iterations);
  visit("cg_iterations", result.cg_iterations);
  visit("seconds", result.seconds);
}

}  // namespace blocksdp
