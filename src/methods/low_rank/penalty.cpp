#include "methods/low_rank/penalty.hpp"

#include <algorithm>
#include <cmath>

#include "problem/products.hpp"

namespace blocksdp::low_rank {
namespace {

constexpr double slow_decay = 0.5;
/// Of the penalty on the row with the largest residual, in one step and in all.
constexpr double row_growth = 4;
constexpr double most_row_growth = 1e4;

// Levels of the infeasibility over the unsteadiness.
constexpr double high_balance = 20;
constexpr double low_balance = 10;
/// A larger infeasibility means that V is running away.
constexpr double runaway = 10;

}  // namespace

void Penalty::press_slow_rows(const Formulation& form, ConstSpan residual, ConstSpan earlier) {
  if (!(norm(form.comm, residual) > slow_decay * norm(form.comm, earlier))) return;
  const double largest = largest_magnitude(form.comm, residual);
  boosts.resize(residual.size(), 1);
  for (Index row = 0; row < std::ssize(residual); ++row) {
    if (residual[row] * earlier[row] <= slow_decay * square(earlier[row])) continue;
    const double growth = 1 + (row_growth - 1) * std::abs(residual[row]) / largest;
    boosts[row] = std::min(std::sqrt(growth) * boosts[row],
                           std::sqrt(most_row_growth) * form.face_boost(row));
  }
}

void Penalty::balance(const Standing& s) {
  if (s.infeasibility == 0) return;
  const double ratio = s.infeasibility / s.unsteadiness;
  const bool lacks_only_feasibility =
      s.dual_error < std::min(2.0, s.primal_error) && s.primal_error < 1000;
  if (ratio > (lacks_only_feasibility ? 1 : high_balance) || s.infeasibility > runaway) {
    sigma *= 2;
  } else if (ratio < low_balance && !lacks_only_feasibility) {
    sigma /= 2;
  }
}

}  // namespace blocksdp::low_rank
