#include "methods/low_rank/descent.hpp"

#include <algorithm>

#include "linalg/trust_region_cg.hpp"
#include "methods/low_rank/preconditioner.hpp"

namespace blocksdp::low_rank {
namespace {

constexpr int most_rescalings = 40;

// Levels of the ratio between the gain and the model's.
constexpr double acceptable_ratio = 0.1;
constexpr double poor_ratio = 0.25;
constexpr double good_ratio = 0.75;

constexpr double step_residual = 0.1;

/// A cheaper step is better taken again than corrected.
constexpr Index fewest_products_to_bend = 10;
constexpr int most_corrections = 3;

/// V + t·direction, retracted.
RowMatrix moved(const Lagrangian& lagrangian, const RowMatrix& direction, double t) {
  RowMatrix next = direction.blank();
  combine(next.own(), 1, lagrangian.factor().own(), t, direction.own());
  lagrangian.form().retract(next);
  return next;
}

/// One step, in the variables in which the preconditioner makes the trust region round.
class NewtonStep {
 public:
  explicit NewtonStep(Lagrangian& lagrangian)
      : lagrangian_(lagrangian),
        comm_(lagrangian.form().comm),
        preconditioner_(lagrangian),
        direction_(lagrangian.factor().blank()),
        image_(lagrangian.gradient()),
        force_(image_.own().size()),
        step_(force_.size()),
        cg_(comm_, std::ssize(force_), [this](ConstSpan in, Span out) {
          preconditioner_.apply(in, direction_.own());
          lagrangian_.apply_hessian(direction_, image_);
          preconditioner_.apply_transposed(image_.own(), out);
          ++products_;
        }) {}

  Index take(double& radius, Index most_products) && {
    preconditioner_.apply_transposed(image_.own(), force_);
    scale(force_, -1);
    if (radius == 0) radius = norm(comm_, force_);
    promised_ = 2 * solve({radius, step_residual, most_products});
    const double length = norm(comm_, step_);
    const RowMatrix straight = direction_;

    consider(straight);
    RowMatrix bend;
    if (ratio_ < good_ratio && products_ >= fewest_products_to_bend &&
        lagrangian_.infeasibility() > 0) {
      bend = find_bend(straight, length);
    }
    const bool is_accepted = ratio_ > acceptable_ratio;
    if (is_accepted) lagrangian_.move_to(std::move(best_));
    const double t = is_accepted ? 1 : retreat(straight, bend);
    if (ratio_ < poor_ratio) {
      radius = length * std::min(t, 0.5);
    } else if (ratio_ > good_ratio && length > 0.99 * radius) {
      radius *= 2;
    }
    return products_;
  }

 private:
  /// Leaves the answer to force_ in step_ and direction_, and returns the model's value.
  double solve(const TrustRegionCg::Limits& limits) {
    const double value = cg_.solve(force_, step_, limits);
    preconditioner_.apply(step_, direction_.own());
    return value;
  }

  /// Whether this move is the best so far.
  bool consider(const RowMatrix& move) {
    RowMatrix next = moved(lagrangian_, move, 1);
    const double ratio = lagrangian_.change_to(next) / promised_;
    if (!(promised_ < 0 && ratio > ratio_)) return false;
    ratio_ = ratio;
    best_ = std::move(next);
    return true;
  }

  /// A straight step D leaves the residual A(DDᵀ), which the model does not see. Undoing it takes
  /// only a few products, since it pulls in stiff directions, and lets steps follow a curved valley
  /// some ten times as far.
  RowMatrix find_bend(const RowMatrix& straight, double length) {
    const TrustRegionCg::Limits limits{length, step_residual / 2,
                                       std::max<Index>(5, products_ / 3)};
    RowMatrix move = straight;
    Vector balanced(force_.size());
    for (int round = 0; round < most_corrections && ratio_ < good_ratio; ++round) {
      lagrangian_.apply_bend(move, image_);
      preconditioner_.apply_transposed(image_.own(), force_);
      std::swap(balanced, force_);
      add_multiple(force_, -1, balanced);
      solve(limits);
      add_multiple(move.own(), 1, direction_.own());
      if (!consider(move)) break;
    }
    add_multiple(move.own(), -1, straight.own());
    return move;
  }

  /// Goes a part t of the way, by tD + t²·bend if there is a bend.
  double retreat(const RowMatrix& straight, const RowMatrix& bend) {
    const bool is_bent = bend.width() == straight.width();
    for (const double t : {0.5, 0.25, 0.125}) {
      if (!is_bent) break;
      combine(direction_.own(), t, straight.own(), t * t, bend.own());
      if (!consider(direction_) || ratio_ < poor_ratio * t) continue;
      lagrangian_.move_to(std::move(best_));
      ratio_ = 0;
      return t;
    }
    ratio_ = 0;
    return search_along(lagrangian_, straight, 0.5);
  }

  Lagrangian& lagrangian_;
  Communicator comm_;
  Preconditioner preconditioner_;
  RowMatrix direction_;
  RowMatrix image_;
  Vector force_;
  Vector step_;
  TrustRegionCg cg_;
  Index products_ = 0;

  double promised_ = 0;  ///< The model's change for the straight step.
  RowMatrix best_;
  double ratio_ = -infinity;  ///< Of the change at best_ to that.
};

}  // namespace

double search_along(Lagrangian& lagrangian, const RowMatrix& direction, double start) {
  const auto change_at = [&](double t) {
    return lagrangian.change_to(moved(lagrangian, direction, t));
  };
  double t = start;
  double best = change_at(t);
  double factor = best < 0 ? 2 : 0.5;
  for (int tries = 0; tries < most_rescalings; ++tries) {
    const double trial = change_at(t * factor);
    if (!(best < 0) || trial < best) {
      t *= factor;
      best = trial;
    } else if (tries == 0 && factor > 1) {
      factor = 0.5;
    } else {
      break;
    }
  }
  if (!(best < 0)) return 0;
  lagrangian.move_to(moved(lagrangian, direction, t));
  return t;
}

Index take_newton_step(Lagrangian& lagrangian, double& radius, Index products) {
  return NewtonStep(lagrangian).take(radius, products);
}

}  // namespace blocksdp::low_rank
