#include <algorithm>

#include "prepare/presolve/step.hpp"

namespace blocksdp::presolve {
namespace {

/// If b = 0 and there is an optimum, x = 0 attains it; likewise y = 0 and z = 0 if c = 0.
class ZeroSide final : public Step {
 public:
  explicit ZeroSide(bool is_primal) : is_primal_(is_primal) {}

  [[nodiscard]] std::string summary() const override {
    return is_primal_ ? "b = 0, so only a dual feasible point is sought"
                      : "c = 0, so only a feasible point is sought";
  }

  void apply(Problem& /*problem*/) const override {}
  void reduce(Solution& /*solution*/) const override {}

  void restore(Solution& solution, Meaning meaning) const override {
    if (meaning == Meaning::ray) return;
    if (is_primal_) {
      std::ranges::fill(solution.x, 0);
      if (solution.factor) std::ranges::fill(solution.factor->values, 0);
    } else {
      std::ranges::fill(solution.y, 0);
      std::ranges::fill(solution.z, 0);
    }
  }

 private:
  bool is_primal_;
};

}  // namespace

Finding find_zero_data(const Problem& problem) {
  const bool b_is_zero = largest_magnitude(problem, problem.b) == 0;
  const bool c_is_zero = largest_magnitude(problem, problem.c.values) == 0;
  if (b_is_zero && c_is_zero) {
    return {.settlement = Settlement{Presolve::Verdict::solved, "nothing is left to solve",
                                     zero_solution_of(problem)}};
  }
  if (b_is_zero || c_is_zero) return {std::make_unique<ZeroSide>(b_is_zero)};
  return {};
}

}  // namespace blocksdp::presolve
