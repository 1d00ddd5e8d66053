#include "methods/low_rank/course.hpp"

#include <algorithm>

namespace blocksdp::low_rank {
namespace {

constexpr Index quick_run = 12;
constexpr Index most_cramped_steps = 4;
/// A run stalls once it has gone without halving its error for this many steps more than it took
/// to get there.
constexpr Index least_patience = 40;

}  // namespace

Index Course::product_budget() const { return (52 + 2 * steps) / (is_growing() ? 2 : 1); }

/// Near the end, Lanczos needs longer to resolve the slack than CG does to see it.
LanczosBudget Course::survey_budget(Index products, double allowed_depth) const {
  const double lanczos_steps =
      dual_error < 30 ? 4 * std::max(static_cast<double>(products), 20.0) : 80;
  return {.pairs = std::clamp<Index>(3 * wanted, 8, 24),
          .steps = static_cast<Index>(suspicion * lanczos_steps),
          .level = -0.3 * allowed_depth / suspicion};
}

bool Course::is_settling() const {
  return steps > quick_run && dual_error < 1.5 && primal_error < 10;
}

bool Course::may_hope() const { return steps >= quick_run && suspicion <= 2; }

bool Course::is_stalled() const {
  return steps_cramped >= most_cramped_steps || steps > least_patience + 2 * best_step;
}

void Course::record(const Standing& standing, double accuracy, Index lacked, Index added) {
  ++steps;
  peak_rank = std::max(peak_rank, rank);
  wanted = lacked;
  steps_cramped = added < lacked ? steps_cramped + 1 : 0;
  primal_error = standing.primal_error;
  dual_error = standing.dual_error;
  if (accuracy < best_accuracy / 2) {
    best_accuracy = accuracy;
    best_step = steps;
  }
}

void Course::archive(StateArchive& archive) {
  archive.integer("steps", steps);
  archive.integer("rank", rank);
  archive.integer("peak_rank", peak_rank);
  archive.number("radius", radius);
  archive.integer("wanted", wanted);
  archive.integer("steps_cramped", steps_cramped);
  archive.number("primal_error", primal_error);
  archive.number("dual_error", dual_error);
  archive.number("suspicion", suspicion);
  archive.number("best_accuracy", best_accuracy);
  archive.integer("best_step", best_step);
}

}  // namespace blocksdp::low_rank
