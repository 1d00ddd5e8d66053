#pragma once

#include <optional>

#include "methods/cg_isbd/options.hpp"
#include "methods/core/anderson.hpp"
#include "methods/core/memory.hpp"
#include "methods/core/penalty.hpp"
#include "methods/core/recurrence.hpp"

namespace blocksdp {

/// CG-ISBD in the form that Anderson acceleration can take. With λ̃²θξ = 1, a step of constant
/// length and z kept at c − A*y, the iteration is a fixed map of y and w = x − μz, where the
/// penalty μ is √(ξ/θ). It then needs three products beside those of CG, in place of five.
class AcceleratedCgIsbd final : public Recurrence {
 public:
  static VectorCounts vectors(const Settings& settings);

  explicit AcceleratedCgIsbd(Services& services);

  Start default_start() override;
  void start(Start start) override;
  Progress step(Candidate& candidate) override;
  void archive(StateArchive& archive) override;
  [[nodiscard]] Figures details() const override;

 private:
  [[nodiscard]] Span w_part(Vector& v) const { return Span(v).first(problem_.c.size()); }
  [[nodiscard]] Span y_part(Vector& v) const { return Span(v).last(problem_.b.size()); }
  /// What y is multiplied by in the state, to weigh it against w.
  [[nodiscard]] double y_weight() const;

  void set_state(const Point& point);
  void review_theta(const Candidate& candidate);
  Index project(Candidate& candidate);
  Index solve_for_y(const Candidate& candidate);
  /// Completes the candidate and the move, and returns the norm of the move.
  double complete_move(Candidate& candidate);

  Services& services_;
  const ScaledProblem& problem_;
  CgIsbdOptions options_;
  double theta_;
  Penalty penalty_;
  Anderson anderson_;
  std::optional<Estimate> last_estimate_;

  Vector state_;  ///< w, then the weighted y.
  Vector move_;   ///< Of the state in a plain step, over μ.
  Vector right_side_;
  Vector y_move_;
};

}  // namespace blocksdp
