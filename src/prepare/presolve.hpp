#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "problem/context.hpp"

namespace blocksdp {

namespace presolve {
class Step;
}

/// A smaller problem with the same objective value, and the maps between its points and the
/// original's (docs/presolve.md). It is the same problem on any number of ranks. Every call but the
/// accessors is collective, and takes and returns pieces of any lengths.
class Presolve {
 public:
  /// In terms of our own form, whether or not the problem is dualized.
  enum class Verdict { solved, primal_infeasible, dual_infeasible };

  /// A solution or an unnormalised ray of the original problem, yet to be verified.
  struct Answer {
    Verdict verdict = Verdict::solved;
    Solution solution;
  };

  /// `original` is tidy and balanced, and outlives this object. Obeys the setting "presolve", and
  /// notes each reduction in the log.
  Presolve(const Problem& original, const Context& context);
  Presolve(const Presolve&) = delete;
  Presolve& operator=(const Presolve&) = delete;
  ~Presolve();

  /// What a method should solve, tidy and balanced. It is the original itself if nothing could be
  /// removed, and also if there is an answer(), in case that fails verification.
  [[nodiscard]] const Problem& problem() const { return reduced_ ? *reduced_ : original_; }

  /// Present if presolve has settled the problem by itself.
  [[nodiscard]] const std::optional<Answer>& answer() const { return answer_; }

  /// From a point of problem() to one of the original.
  [[nodiscard]] Solution restore(Solution point) const;
  /// The same for the ray of a certificate, of either side.
  [[nodiscard]] Solution restore_ray(Solution ray) const;
  /// From a point of the original, whose lengths must fit it, to one of problem().
  [[nodiscard]] Solution reduce(Solution point) const;

 private:
  const Problem& original_;
  std::optional<Problem> reduced_;
  std::vector<std::unique_ptr<const presolve::Step>> steps_;
  std::optional<Answer> answer_;
};

}  // namespace blocksdp
