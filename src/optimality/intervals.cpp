#include "optimality/intervals.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/pieces.hpp"
#include "problem/setting.hpp"

namespace blocksdp {

BLOCKSDP_VECTORISED double Intervals::squared_violation(ConstSpan values, ConstSpan units) const {
  const auto excess = [&](std::size_t k) {
    const double value = values[k];
    const double raised = value < lower[k] ? lower[k] : value;
    return value - (raised > upper[k] ? upper[k] : raised);
  };
  double sum = 0;
  if (units.empty()) {
#pragma omp simd reduction(+ : sum)
    for (std::size_t k = 0; k < values.size(); ++k) sum += square(excess(k));
  } else {
#pragma omp simd reduction(+ : sum)
    for (std::size_t k = 0; k < values.size(); ++k) sum += square(units[k] * excess(k));
  }
  return sum;
}

double Intervals::squared_offset(ConstSpan units) const {
  return squared_violation(Vector(lower.size()), units);
}

double Intervals::largest_finite_side() const {
  double largest = 0;
  for (const Vector* sides : {&lower, &upper}) {
    for (const double side : *sides) {
      if (std::isfinite(side)) largest = std::max(largest, std::abs(side));
    }
  }
  return largest;
}

Vector Intervals::nearest(Vector values) const {
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = std::min(std::max(values[k], lower[k]), upper[k]);
  }
  return values;
}

BLOCKSDP_VECTORISED double Intervals::support(ConstSpan multipliers) const {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    const double low = lower[k];
    const double high = upper[k];
    const double side = multipliers[k] > 0 ? low : high;
    sum += multipliers[k] * (std::abs(side) == infinity ? 0 : side);
  }
  return sum;
}

Vector Intervals::wrong_signs(ConstSpan multipliers) const {
  Vector wrong(multipliers.size());
  for (std::size_t k = 0; k < wrong.size(); ++k) {
    if (std::isinf(multipliers[k] > 0 ? lower[k] : upper[k])) wrong[k] = multipliers[k];
  }
  return wrong;
}

Intervals Intervals::recession() const {
  Intervals cone = *this;
  for (Vector* sides : {&cone.lower, &cone.upper}) {
    std::ranges::replace_if(
        *sides, [](double side) { return std::isfinite(side); }, 0);
  }
  return cone;
}

void add_interval_terms(Statistics& statistics, const IntervalTerms& terms) {
  Statistics& s = statistics;
  s.primal_violation = std::hypot(s.primal_violation, std::sqrt(terms.squared_violation));
  s.dual_objective += terms.support;
  s.bound_gap_part = std::max(s.bound_gap_part, std::abs(terms.product - terms.support));
}

Intervals bound_intervals(const Bounds& bounds, const PointLayout& layout) {
  Intervals intervals{Vector(layout.local_length(), -infinity),
                      Vector(layout.local_length(), infinity)};
  if (!bounds.block_lower.empty()) {
    layout.for_each([&](Index k, const Place& place) {
      intervals.lower[k] = internal_factor(place) * bounds.block_lower[place.block];
      intervals.upper[k] = internal_factor(place) * bounds.block_upper[place.block];
    });
  }

  std::vector<EntryBound> entries;
  for (const auto& [position, lower, upper] : bounds.entries) {
    const Place place = layout.packing().place(position);
    entries.push_back(
        {layout.index(place), internal_factor(place) * lower, internal_factor(place) * upper});
  }
  const Partition& partition = layout.partition();
  const auto owner = [&](const EntryBound& entry) { return partition.owner(entry.position); };
  for (const auto& [index, lower, upper] : route(layout.comm(), std::move(entries), owner)) {
    intervals.lower[index - partition.begin()] = lower;
    intervals.upper[index - partition.begin()] = upper;
  }
  return intervals;
}

}  // namespace blocksdp
