#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "prepare/presolve.hpp"

namespace blocksdp::presolve {

/// A number this small beside the largest entry of its vector, b or c, is rounding noise.
inline constexpr double negligible = 1e-12;

/// A ray is a direction, so the constant terms of an undo do not apply to it.
enum class Meaning { point, ray };

/// One reduction and its undo. Calls are collective. A solution may be in factored form, and then
/// has no z.
class Step {
 public:
  virtual ~Step() = default;

  /// What it does, for the log.
  [[nodiscard]] virtual std::string summary() const = 0;
  /// Takes the problem in which the step was found, and leaves it tidy.
  virtual void apply(Problem& problem) const = 0;
  virtual void restore(Solution& solution, Meaning meaning) const = 0;
  virtual void reduce(Solution& solution) const = 0;
  /// Whether restore() cannot take the factored form.
  [[nodiscard]] virtual bool needs_whole_point() const { return false; }

  // Two kinds of step are tentative: a restored answer may fail.

  /// The least distance of the inequalities that it sets aside.
  [[nodiscard]] virtual double nearest_bound() const { return infinity; }
  [[nodiscard]] virtual bool is_face() const { return false; }
};

struct Settlement {
  Presolve::Verdict verdict = Presolve::Verdict::solved;
  std::string reason;
  /// Collective, and independent of the problem's lifetime.
  std::function<Solution()> answer;
};

/// What a search found: a step, a settlement or neither, on all ranks alike.
struct Finding {
  std::unique_ptr<const Step> step;
  std::optional<Settlement> settlement;
};

/// Rows that are empty or multiples of another. Valid with Q, B and bounds too, unlike the next
/// five.
Finding find_redundant_rows(const Problem& problem, const Context& context);
/// Empty blocks, cones of size 1, and PSD blocks that fall apart.
Finding find_separable_blocks(const Problem& problem, const Context& context);
/// Scalars and whole cones that appear in no constraint.
Finding find_unconstrained_variables(const Problem& problem, const Context& context);
/// Free variables written as differences of nonnegative ones.
Finding find_split_variables(const Problem& problem, const Context& context);
/// Equalities written as two inequalities with a slack each.
Finding find_opposite_inequalities(const Problem& problem, const Context& context);
/// Lines that a definite row with b = 0 holds at zero.
Finding find_face(const Problem& problem, const Context& context);

/// Slacks, sides and bounds far beyond the rest of the data. Valid with Q, B and bounds too.
Finding find_idle_bounds(const Problem& problem, const Context& context);
/// The same in the dual problem.
Finding find_idle_costs(const Problem& problem, const Context& context);

/// With b = 0 and c = 0, a settlement. With only one of them, a step that changes no data: it makes
/// one side of every point exact, and must come last.
Finding find_zero_data(const Problem& problem);

/// Collective: a maker of the problem's solution with every vector zero. y follows b.
std::function<Solution()> zero_solution_of(const Problem& problem);

/// Collective: the largest magnitude, which unlike a sum does not depend on the number of ranks.
double largest_magnitude(const Problem& problem, const std::vector<double>& values);

}  // namespace blocksdp::presolve
