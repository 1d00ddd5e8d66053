#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "problem/context.hpp"

namespace blocksdp {

namespace presolve {
class Step;
struct Finding;
}  // namespace presolve

/// A smaller problem with the same objective value, and the maps between its points and the
/// original's (docs/presolve.md). It is the same problem on any number of ranks. Every call but
/// problem() and verdict() is collective, and takes and returns pieces of any lengths.
class Presolve {
 public:
  /// `rows` is for a method that needs the blocks as the user gave them.
  enum class Scope { rows, rows_and_variables };

  /// In terms of our own form, whether or not the problem is dualized.
  enum class Verdict { solved, primal_infeasible, dual_infeasible };

  /// `original` is tidy and balanced, and outlives this object. Obeys the setting "presolve", notes
  /// each reduction in the log, and allocates nothing of a point's size.
  Presolve(const Problem& original, const Context& context,
           Scope scope = Scope::rows_and_variables);
  Presolve(const Presolve&) = delete;
  Presolve& operator=(const Presolve&) = delete;
  ~Presolve();

  /// What a method should solve, tidy and balanced. It is the original itself if nothing could be
  /// removed, and also if there is a verdict(), in case its answer() fails verification.
  [[nodiscard]] const Problem& problem() const { return reduced_ ? *reduced_ : original_; }

  /// Present if presolve has settled the problem by itself.
  [[nodiscard]] std::optional<Verdict> verdict() const { return verdict_; }
  /// The original's solution or unnormalised ray behind the verdict, yet to be verified.
  [[nodiscard]] Solution answer() const;

  /// From a point of problem() to one of the original.
  [[nodiscard]] Solution restore(Solution point) const;
  /// The same for the ray of a certificate, of either side.
  [[nodiscard]] Solution restore_ray(Solution ray) const;
  /// From a point of the original, whose lengths must fit it, to one of problem().
  [[nodiscard]] Solution reduce(Solution point) const;

 private:
  void shrink(const Context& context, bool may_change_variables);
  /// Whether the finding was a step, which is then the last of steps_.
  bool accept(presolve::Finding finding, const Context& context);

  const Problem& original_;
  std::optional<Problem> reduced_;
  std::vector<std::unique_ptr<const presolve::Step>> steps_;
  std::optional<Verdict> verdict_;
  std::function<Solution()> reduced_answer_;
};

}  // namespace blocksdp
