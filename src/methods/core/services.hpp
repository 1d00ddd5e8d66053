#pragma once

#include "cones/cone_projector.hpp"
#include "linalg/operators/normal_solver.hpp"
#include "methods/core/projection_schedule.hpp"
#include "methods/method.hpp"
#include "prepare/scaled_problem.hpp"
#include "problem/shape.hpp"

namespace blocksdp {

inline const ChoiceSetting linear_solver_setting(
    "linear_solver", {"auto", "cg", "cholesky"},
    "How systems with AA* are solved; auto chooses by the fill, the memory and the steps of CG.");

/// The shift of AA* that stands in for none: enough for dependent rows of unit norm.
inline constexpr double proximal_shift = 1e-10;

/// The relative error allowed to CG while a ray is suspected.
inline constexpr double ray_cg_error = 1e-9;

double product_work_of(const Shape& shape);

/// The work of a step's products and passes over vectors, with so many entries in a point and y.
double passes_work(double nonzeros, double entries);

/// The scaled problem, and the operations that the projecting methods are made of.
class Services {
 public:
  /// Collective.
  Services(const Problem& original, const Context& solve_context, ConstSpan stretch = {});

  /// Collective. Made at the first call.
  NormalSolver& normal();
  [[nodiscard]] bool uses_cg() const { return normal_ != nullptr && !normal_->is_direct(); }
  /// The work that a new scaling would spend on a new factor of AA*.
  [[nodiscard]] double factor_price() const {
    return normal_ != nullptr ? normal_->factor_price() : 0;
  }

  /// Collective: NormalSolver's solve, for a rule that allows about this relative error.
  Index solve_normal(double shift, ConstSpan right_side, Span y, const StopRule& is_enough,
                     Index max_steps, double relative_error);

  /// Collective: x = Π(w), as exactly as the schedule asks. Returns the rank.
  Index project(ConstSpan w, Span x) { return cones.project(w, x, schedule.allowed()); }

  /// The work of one product with A or A*.
  [[nodiscard]] double product_work() const { return product_work_; }
  /// Adds to a step's work the projections and solves since the last call, and `other_work` on
  /// vectors and products. Also says how much of the sum is this rank's.
  void charge(Progress& progress, double other_work);

  const Context& context;
  const ScaledProblem problem;
  ConeProjector cones;
  ProjectionSchedule schedule;
  bool was_direct = false;  ///< Under an earlier scaling, so that CG needs no second trial.

 private:
  double product_work_;
  double own_share_;
  double work_taken_ = 0;
  double own_work_taken_ = 0;
  std::unique_ptr<NormalSolver> normal_;
};

/// A point to start from, and the penalty σ: how large x is expected to be beside z.
struct Start {
  Point point;
  double penalty = 1;
  Index cg_iterations = 0;  ///< Spent on finding it.
  Index earlier_steps = 0;  ///< Of the first-order phase that led to it.
};

/// Collective: the least-norm solution of Ax = b, and y = argmin ‖A*y − c‖, both loosely.
Start least_squares_start(Services& services);

/// Collective: `point`, with the penalty ‖x‖/‖z‖.
Start start_at(const Communicator& comm, Point point);

}  // namespace blocksdp
