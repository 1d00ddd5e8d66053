#pragma once

#include <array>

#include "methods/interior_point/path_follower.hpp"
#include "problem/setting.hpp"

namespace blocksdp::interior {

/// Tells a slow approach, or the growth of a ray, from iterates that rounding has taken over.
class ProgressWatch {
 public:
  bool is_stalled(double accuracy, double ray_defect, const Standing& standing) {
    // Far from the end, the accuracy can stand still while the residuals and the gap fall.
    const bool is_near = lowest_[0] < 1e-4;
    const double remaining = standing.primal_residual + standing.dual_residual + standing.xz;
    const std::array figures{accuracy, ray_defect, is_near ? infinity : remaining};
    ++idle_steps_;
    for (std::size_t k = 0; k < figures.size(); ++k) {
      if (!(figures[k] < 0.8 * lowest_[k])) continue;
      lowest_[k] = figures[k];
      idle_steps_ = 0;
    }
    return idle_steps_ >= (is_near ? 8 : 20);
  }

  [[nodiscard]] double lowest_accuracy() const { return lowest_[0]; }

  void archive(StateArchive& archive) {
    archive.number("interior_lowest_accuracy", lowest_[0]);
    archive.number("interior_lowest_ray_defect", lowest_[1]);
    archive.number("interior_lowest_remaining", lowest_[2]);
    archive.integer("interior_idle_steps", idle_steps_);
  }

 private:
  std::array<double, 3> lowest_{infinity, infinity, infinity};
  int idle_steps_ = 0;
};

}  // namespace blocksdp::interior
