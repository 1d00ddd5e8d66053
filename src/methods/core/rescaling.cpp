#include "methods/core/rescaling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace blocksdp {
namespace {

/// A run that gains this factor from one review to the next is left alone.
constexpr double brisk_gain = 4;
/// Moves under this share of the average are mostly noise, on a side that has settled at zero.
constexpr double faint_move = 0.1;
/// A review asks for the root of a move ratio, and for at most this change of a penalty.
constexpr double largest_rebalance = 4;
/// A smaller typical change is not worth a new factorisation.
constexpr double smallest_spread = 1.25;
/// A scaling is kept until it has served for this multiple of the work of setting it up.
constexpr double amortisation = 5;
constexpr Index few_cg_steps = 2;

/// Where each block's factors begin, and then their count.
std::vector<Index> factor_starts(const std::vector<Block>& blocks) {
  std::vector<Index> starts{0};
  for (const auto& [kind, size] : blocks)
    starts.push_back(starts.back() + (kind == BlockKind::psd ? size : 1));
  return starts;
}

double mean_of(ConstSpan values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

/// For each factor, the squared move of the entries that it scales, over the mean of these.
Vector squared_moves(const PointLayout& layout, const std::vector<Index>& starts, ConstSpan before,
                     ConstSpan now) {
  const std::vector<Block>& blocks = layout.packing().blocks();
  Vector moves(starts.back());
  layout.for_each([&](Index k, const Place& place) {
    const Index stride = blocks[place.block].kind == BlockKind::psd ? 1 : 0;
    const double move = square(now[k] - before[k]);
    moves[starts[place.block] + stride * place.i] += move;
    moves[starts[place.block] + stride * place.j] += move;
  });
  layout.comm().sum_each(moves);
  scale(moves, 1 / mean_of(moves));
  return moves;
}

/// The logarithms of the changes of penalty that the moves ask for, with mean zero.
Vector log_changes(const PointLayout& layout, const Point& before, const Point& now) {
  const std::vector<Block>& blocks = layout.packing().blocks();
  const std::vector<Index> starts = factor_starts(blocks);
  const Vector x_moves = squared_moves(layout, starts, before.x, now.x);
  const Vector z_moves = squared_moves(layout, starts, before.z, now.z);
  const double limit = std::log(largest_rebalance);
  Vector changes(starts.back());
  for (std::size_t block = 0; block < blocks.size(); ++block) {
    if (blocks[block].kind == BlockKind::free) continue;
    for (Index k = starts[block]; k < starts[block + 1]; ++k) {
      const double ratio = (x_moves[k] + square(faint_move)) / (z_moves[k] + square(faint_move));
      changes[k] = std::clamp(std::log(ratio) / 4, -limit, limit);
    }
  }
  const double mean = mean_of(changes);
  for (double& change : changes) change -= mean;
  // The ranks must scale alike, whatever their rounding.
  layout.comm().broadcast_sequence(changes);
  return changes;
}

}  // namespace

void Rescaling::record(const Progress& progress, bool suspects_ray) {
  best_ = std::min(best_, accuracy_of(progress.statistics));
  (set_up_work_ == 0 ? set_up_work_ : later_work_) += progress.work;
  // Along a ray the moves are the answer. And unequal factors would spoil the conditioning that a
  // CG of several steps depends on.
  is_welcome_ = !suspects_ray && progress.cg_iterations <= few_cg_steps;
}

bool Rescaling::is_due(Index steps) const {
  return is_welcome_ && steps >= next_review_ && later_work_ >= amortisation * set_up_work_;
}

bool Rescaling::review(Index steps, const PointLayout& layout, const Point& before,
                       const Point& now) {
  next_review_ = steps + steps / 2;
  if (std::exchange(best_at_review_, best_) > brisk_gain * best_) return false;
  const Vector changes = log_changes(layout, before, now);
  const double spread =
      std::sqrt(local_dot(changes, changes) / static_cast<double>(changes.size()));
  if (!(spread > std::log(smallest_spread))) return false;

  // X = DX̂D and Ẑ = DZD, so a factor enters the ratio of the two sides four times.
  stretch_.resize(changes.size(), 1);
  for (std::size_t k = 0; k < changes.size(); ++k) stretch_[k] *= std::exp(changes[k] / 4);
  set_up_work_ = later_work_ = 0;
  return true;
}

void Rescaling::archive(StateArchive& archive, const Communicator& comm) {
  if (archive.is_loading() && !archive.has_number("stretch_length")) return;
  Index length = std::ssize(stretch_);
  archive.integer("stretch_length", length);
  archive.integer("stretch_next_review", next_review_);
  archive.number("stretch_best", best_);
  archive.number("stretch_best_at_review", best_at_review_);
  archive.number("stretch_set_up_work", set_up_work_);
  archive.number("stretch_later_work", later_work_);
  if (length == 0) return;
  Vector piece = stretch_;
  piece.resize(comm.is_root() ? length : 0);
  archive.array("stretch", piece);
  stretch_ = comm.concatenate(piece);
}

}  // namespace blocksdp
