#include "cones/path_choice.hpp"

#include <petscsys.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "parallel/placement.hpp"
#include "problem/setting.hpp"

namespace blocksdp {
namespace {

const ChoiceSetting projection_path(
    "projection", {"auto", "full", "partial", "sign"},
    "Project a PSD block from all its eigenvalues, by LOBPCG from those on one side of zero, or "
    "by matrix products that find its sign; auto chooses by predicted cost.");
const IntegerSetting projection_check_interval(
    "projection.check_interval", 100, Range::at_least(1),
    "The most partial projections of a block from one search for missed eigenvalues to the next.");

constexpr double fewest_usual_steps = 1.5;
constexpr Index forced_step_limit = 100;

// Costs are in operations at the speed of a large matrix product, fitted to OpenBLAS on one core.

double full_cost(double n, bool single_precision) {
  return (single_precision ? 2.2 : 3.6) * n * n * (n + 600);
}

double check_cost(double n) { return 0.4 * n * n * (n + 300); }

/// The first Rayleigh–Ritz and the rebuilding, in steps.
constexpr double fixed_steps = 1;

/// The trial space has three vectors a pair. Every rank holds the projected problem, and the
/// vectors at its rows and columns of the block, and those must not outgrow its share of a large
/// block.
Index most_tracked_pairs(Index order, int ranks) {
  const auto by_share = static_cast<Index>(static_cast<double>(order) / (2 * std::sqrt(ranks)));
  const Index by_indices = std::numeric_limits<PetscInt>::max() / 4 / order;
  return std::min({order / 3, by_indices, std::max(by_share, Index{128})});
}

}  // namespace

Index tracked_pairs(Index wanted) { return wanted + 4 + wanted / 8; }

PathChoice::PathChoice(const Settings& settings, Index order, int ranks)
    : mode_(projection_path(settings) == "auto"   ? Mode::automatic
            : projection_path(settings) == "full" ? Mode::full
            : projection_path(settings) == "sign" ? Mode::sign
                                                  : Mode::partial),
      check_interval_(projection_check_interval(settings)),
      order_(order),
      grid_speed_(speed_of_ranks(ranks)),
      most_pairs_(most_tracked_pairs(order, ranks)),
      usual_steps_(fewest_usual_steps) {}

double PathChoice::step_cost(Index pairs) const {
  const auto n = static_cast<double>(order_);
  const auto k = static_cast<double>(pairs);
  // A product with the block and the work on the bases. Then the projected problem and the calls'
  // overhead, which a grid does no faster than one rank.
  return 2.2 * n * n * (k + 4) + 45 * n * k * k + grid_speed_ * (200 * k * k * (k + 120) + 1e7);
}

bool PathChoice::is_open() const { return prefers_partial(tracked_pairs(0), false); }

double PathChoice::steps_for_cost_of_full(Index pairs, bool single_precision) const {
  return full_cost(order_, single_precision) / step_cost(pairs) - fixed_steps;
}

Index PathChoice::step_limit(Index pairs, bool single_precision) const {
  if (mode_ == Mode::full || mode_ == Mode::sign || pairs > most_pairs_) return -1;
  if (mode_ == Mode::partial) return forced_step_limit;
  // Later steps are cheaper than the model's, and giving up wastes the earlier ones.
  return static_cast<Index>(2 * steps_for_cost_of_full(pairs, single_precision));
}

bool PathChoice::prefers_partial(Index pairs, bool single_precision) const {
  if (step_limit(pairs, single_precision) < 0) return false;
  const double margin = was_partial_ ? 1 : 0.8;
  return mode_ == Mode::partial ||
         usual_steps_ < margin * steps_for_cost_of_full(pairs, single_precision);
}

Index PathChoice::preconditioning_pairs(Index pairs) const {
  return std::max(pairs, std::min(order_ / 5, most_pairs_));
}

bool PathChoice::is_renewal_due(Index pairs, bool single_precision) const {
  return excess_steps_ >
         std::max<double>(forced_step_limit, 2 * steps_for_cost_of_full(pairs, single_precision));
}

bool PathChoice::is_check_due() const {
  return unchecked_calls_ >= check_interval_ || unchecked_cost_ > 20 * check_cost(order_);
}

void PathChoice::record_partial(Index pairs, Index steps) {
  usual_steps_ += (steps - usual_steps_) / 4;
  was_partial_ = true;
  excess_steps_ += std::max(0.0, steps - fewest_usual_steps);
  ++unchecked_calls_;
  const double cost = (steps + fixed_steps) * step_cost(pairs);
  unchecked_cost_ += cost;
  work_ += cost;
}

void PathChoice::record_failure(Index pairs, bool single_precision) {
  // It counts as a call that ran out of steps, and never makes the next attempt likelier.
  const double steps = 2 * steps_for_cost_of_full(pairs, single_precision);
  usual_steps_ += std::max(0.0, steps - usual_steps_) / 4;
  work_ += full_cost(order_, single_precision);
}

void PathChoice::record_check() {
  unchecked_calls_ = 0;
  unchecked_cost_ = 0;
}

void PathChoice::record_full() {
  was_partial_ = false;
  record_check();
  excess_steps_ = 0;
  // Old troubles fade, slowly enough that fruitless trials cost a few percent.
  usual_steps_ += (fewest_usual_steps - usual_steps_) / 100;
}

}  // namespace blocksdp
