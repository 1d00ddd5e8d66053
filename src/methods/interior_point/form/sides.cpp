#include "methods/interior_point/form/sides.hpp"

#include <cmath>

#include "methods/interior_point/form/quadratic_root.hpp"
#include "parallel/pieces.hpp"
#include "problem/products.hpp"
#include "problem/setting.hpp"
#include "problem/shape.hpp"

namespace blocksdp::interior {
namespace {

bool is_nonnegative_in_cone(const Place& place, BlockKind kind) {
  return kind == BlockKind::nonneg || (kind == BlockKind::psd && place.i == place.j) ||
         (kind == BlockKind::soc && place.i == 0);
}

}  // namespace

Sides::Sides(const Problem& problem, const Packing& packing, ConstSpan slack_signs)
    : problem_(problem), has_bounds_(shape_of(problem).has_bounds) {
  for (Index row = 0; row < problem.a.count(); ++row) {
    const double sign = slack_signs.empty() ? 0 : slack_signs[row];
    add_interval(Side::a, row, sign < 0 ? -infinity : problem.b[row],
                 sign > 0 ? infinity : problem.b[row]);
  }
  number_from(0);

  std::size_t first = own_.size();
  const auto& [rows, lower, upper] = problem.inequalities;
  for (Index row = 0; row < rows.count(); ++row) add_interval(Side::b, row, lower[row], upper[row]);
  number_from(first);

  first = own_.size();
  if (has_bounds_) add_bounds(packing);
  number_from(first);

  first = own_.size();
  root_rows_ = root_of_quadratic(problem, packing);
  for (Index row = 0; row < root_rows_.count(); ++row) {
    own_.push_back({Side::root_of_q, Side::squared, row});
  }
  number_from(first);
}

void Sides::add_interval(Side::Source source, Index row, double lower, double upper) {
  if (lower == upper) return own_.push_back({source, Side::equation, row, 1, lower});
  if (std::isfinite(lower)) own_.push_back({source, Side::inequality, row, 1, lower});
  if (std::isfinite(upper)) own_.push_back({source, Side::inequality, row, -1, upper});
}

void Sides::add_bounds(const Packing& packing) {
  const Communicator comm(problem_.comm);
  const Bounds& bounds = problem_.bounds;
  const Partition even = Partition::even(comm, packing.length());
  std::vector<EntryBound> entries = route(
      comm, bounds.entries, [&](const EntryBound& entry) { return even.owner(entry.position); });
  std::ranges::sort(entries, {}, &EntryBound::position);

  auto next = entries.begin();
  packing.for_each(even.begin(), even.end(), [&](Index position, const Place& place) {
    EntryBound bound{position, -infinity, infinity};
    if (!bounds.block_lower.empty()) {
      bound = {position, bounds.block_lower[place.block], bounds.block_upper[place.block]};
    }
    while (next != entries.end() && next->position == position) bound = *next++;
    // A bound that repeats the cone's would leave its multiplier undetermined.
    if (bound.lower <= 0 && bound.lower < bound.upper &&
        is_nonnegative_in_cone(place, packing.blocks()[place.block].kind)) {
      bound.lower = -infinity;
    }
    if (std::isinf(bound.lower) && std::isinf(bound.upper)) return;
    add_interval(Side::bounds, bound_rows_.count(), bound.lower, bound.upper);
    bound_rows_.add(position, 1 / place.weight());
    bound_rows_.end_row();
  });
}

void Sides::number_from(std::size_t first) {
  const Communicator comm(problem_.comm);
  const std::span added = std::span(own_).subspan(first);
  for (const Side::Kind kind : {Side::inequality, Side::equation, Side::squared}) {
    const Index count = std::ranges::count(added, kind, &Side::kind);
    Index number = counts_[kind] + comm.sum_before(count);
    for (Side& side : added) {
      if (side.kind == kind) side.number = number++;
    }
    counts_[kind] += comm.sum(count);
  }
}

Index Sides::place(const Side& side) const {
  return std::accumulate(counts_.begin(), counts_.begin() + side.kind, side.number);
}

const SparseRows& Sides::rows_of(Side::Source source) const {
  const std::array all{&problem_.a, &problem_.inequalities.rows, &bound_rows_, &root_rows_};
  return *all[source];
}

Index Sides::own_nonzeros() const {
  Index count = 0;
  for (const Side& side : own_) {
    const std::vector<Index>& starts = rows_of(side.source).starts;
    count += starts[side.row + 1] - starts[side.row];
  }
  return count;
}

void Sides::set_multipliers(ConstSpan multipliers, Solution& solution) const {
  solution.y.assign(problem_.a.count(), 0);
  solution.w.assign(problem_.inequalities.rows.count(), 0);
  Vector of_bounds(bound_rows_.count());
  const std::array targets{&solution.y, &solution.w, &of_bounds};
  for (std::size_t k = 0; k < own_.size(); ++k) {
    if (own_[k].kind != Side::squared) (*targets[own_[k].source])[own_[k].row] += multipliers[k];
  }
  if (!has_bounds_) return;
  solution.t.assign(solution.x.size(), 0);
  add_rows(problem_.comm, bound_rows_, of_bounds, solution.t);
}

}  // namespace blocksdp::interior
