#include "methods/core/rescaling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "prepare/congruence.hpp"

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

/// The factors that scale this rank's entries, segment by segment.
struct OwnFactors {
  explicit OwnFactors(const PointLayout& layout) {
    const std::vector<Block>& blocks = layout.packing().blocks();
    auto segment = layout.segments().begin();
    for (Index block = 0; block < std::ssize(blocks); ++block) {
      const Index count = stretch_factors(blocks[block]);
      if (segment != layout.segments().end() && segment->block == block) {
        ++segment;
        for (Index k = 0; k < count; ++k) numbers.push_back(total + k);
      }
      total += count;
    }
  }

  std::vector<Index> numbers;
  Index total = 0;
};

double mean_of(const Communicator& comm, ConstSpan piece) {
  return comm.sum(std::reduce(piece.begin(), piece.end())) /
         static_cast<double>(comm.sum(std::ssize(piece)));
}

/// For a piece of the factors, the squared move of the entries that each scales, over the mean of
/// these. Free variables count in the mean, and then as zero.
Vector squared_moves(const PointLayout& layout, const OwnFactors& factors, ConstSpan before,
                     ConstSpan now) {
  const Communicator& comm = layout.comm();
  Vector own(factors.numbers.size());
  auto segment = layout.segments().begin();
  Index first = 0;
  double total = 0;
  layout.for_each([&](Index k, const Place& place) {
    for (; segment->block != place.block; ++segment) {
      first += stretch_factors({segment->kind, segment->size});
    }
    const double move = square(now[k] - before[k]);
    total += 2 * move;
    if (segment->kind == BlockKind::free) return;
    const Index stride = segment->kind == BlockKind::psd ? 1 : 0;
    own[first + stride * place.i] += move;
    own[first + stride * place.j] += move;
  });
  Vector moves(Partition::even(comm, factors.total).length());
  accumulate(comm, moves, factors.numbers, own);
  scale(moves, static_cast<double>(factors.total) / comm.sum(total));
  return moves;
}

/// A piece of the logarithms of the changes of penalty that the moves ask for, with mean zero.
Vector log_changes(const PointLayout& layout, const Point& before, const Point& now) {
  const OwnFactors factors(layout);
  const Vector x_moves = squared_moves(layout, factors, before.x, now.x);
  const Vector z_moves = squared_moves(layout, factors, before.z, now.z);
  const double limit = std::log(largest_rebalance);
  Vector changes(x_moves.size());
  for (std::size_t k = 0; k < changes.size(); ++k) {
    const double ratio = (x_moves[k] + square(faint_move)) / (z_moves[k] + square(faint_move));
    changes[k] = std::clamp(std::log(ratio) / 4, -limit, limit);
  }
  const double mean = mean_of(layout.comm(), changes);
  for (double& change : changes) change -= mean;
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

bool Rescaling::is_due(Index steps, double factor_price) const {
  return is_welcome_ && steps >= next_review_ &&
         later_work_ >= amortisation * std::max(set_up_work_, factor_price);
}

bool Rescaling::review(Index steps, const PointLayout& layout, const Point& before,
                       const Point& now) {
  next_review_ = steps + steps / 2;
  if (std::exchange(best_at_review_, best_) > brisk_gain * best_) return false;
  const Vector changes = log_changes(layout, before, now);
  const Index length = layout.comm().sum(std::ssize(changes));
  const double spread = norm(layout.comm(), changes) / std::sqrt(static_cast<double>(length));
  if (!(spread > std::log(smallest_spread))) return false;

  // X = DX̂D and Ẑ = DZD, so a factor enters the ratio of the two sides four times.
  length_ = length;
  stretch_.resize(changes.size(), 1);
  for (std::size_t k = 0; k < changes.size(); ++k) stretch_[k] *= std::exp(changes[k] / 4);
  set_up_work_ = later_work_ = 0;
  return true;
}

void Rescaling::archive(StateArchive& archive, const Communicator& comm) {
  if (archive.is_loading() && !archive.has_number("stretch_length")) return;
  archive.integer("stretch_length", length_);
  archive.integer("stretch_next_review", next_review_);
  archive.number("stretch_best", best_);
  archive.number("stretch_best_at_review", best_at_review_);
  archive.number("stretch_set_up_work", set_up_work_);
  archive.number("stretch_later_work", later_work_);
  if (length_ == 0) return;
  stretch_.resize(Partition::even(comm, length_).length());
  archive.array("stretch", stretch_);
}

}  // namespace blocksdp
