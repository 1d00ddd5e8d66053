#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "problem/context.hpp"
#include "problem/shape.hpp"

namespace blocksdp {

inline const RealSetting bound_reach(
    "presolve_reach", 0, Range::closed(0, infinity),
    "Presolve sets aside bounds far beyond both this distance and the rest of the data, and brings "
    "them back if they bind; inf keeps them all.");

inline const SwitchSetting facial_reduction(
    "presolve_faces", true, "Presolve removes what a definite row with b = 0 holds at zero.");

namespace presolve {
class Step;
struct Finding;
}  // namespace presolve

/// A smaller problem with the same objective value, and the maps between its points and the
/// original's (docs/presolve.md). It is the same problem on any number of ranks. Construction,
/// answer() and the maps are collective, and the maps take and return pieces of any lengths.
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

  /// Whether it has set bounds aside or reduced to a face, so that a restored answer may fail.
  [[nodiscard]] bool is_tentative() const;
  /// Changes the settings so that another presolve risks less than this tentative one, and returns
  /// a line for the log.
  std::string retreat(Settings& settings) const;

  /// From a point of problem() to one of the original.
  [[nodiscard]] Solution restore(Solution point) const;
  /// The same for the ray of a certificate, of either side.
  [[nodiscard]] Solution restore_ray(Solution ray) const;
  /// From a point of the original, whose lengths must fit it, to one of problem().
  [[nodiscard]] Solution reduce(Solution point) const;

 private:
  using Search = presolve::Finding (*)(const Problem&, const Context&);

  void shrink(const Context& context, const Shape& shape, Scope scope);
  /// Whether the search found a step, which is then applied.
  bool take(Search search, const Context& context);
  /// Whether the finding was a step, which is then the last of steps_.
  bool accept(presolve::Finding finding, const Context& context);

  const Problem& original_;
  std::optional<Problem> reduced_;
  std::vector<std::unique_ptr<const presolve::Step>> steps_;
  std::optional<Verdict> verdict_;
  std::function<Solution()> reduced_answer_;
};

}  // namespace blocksdp
