#pragma once

#include <optional>

#include "methods/core/anderson.hpp"
#include "methods/core/memory.hpp"
#include "methods/core/penalty.hpp"
#include "methods/core/recurrence.hpp"

namespace blocksdp {

/// Over-relaxed ADMM with inexact projections and solves, after Rontsis, Goulart and Nakatsukasa,
/// as a fixed-point iteration on u = x − σz.
class Admm final : public Recurrence {
 public:
  static VectorCounts vectors(const Settings& settings);

  explicit Admm(Services& services);

  Start default_start() override { return least_squares_start(services_); }
  void start(Start start) override;
  Progress step(Candidate& candidate) override;
  void archive(StateArchive& archive) override;
  [[nodiscard]] Figures details() const override;

 private:
  Index project(Candidate& candidate);
  Index solve_for_y(Candidate& candidate);

  Services& services_;
  const ScaledProblem& problem_;
  double relaxation_;
  double cg_reduction_;
  Penalty penalty_;
  Anderson anderson_;
  Index steps_ = 0;
  std::optional<Estimate> last_estimate_;

  Vector u_;
  Vector y_;
  Vector right_side_;
  Vector y_move_;
};

}  // namespace blocksdp
