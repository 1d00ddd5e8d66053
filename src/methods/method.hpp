#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "methods/state_archive.hpp"
#include "optimality/certificate.hpp"
#include "optimality/statistics.hpp"
#include "problem/context.hpp"
#include "problem/registry.hpp"
#include "problem/shape.hpp"

namespace blocksdp {

using Figures = std::map<std::string, double>;

/// A step's outcome; the same on every rank.
struct Progress {
  /// The method's own estimate for its candidate. It decides when to verify, never the verdict.
  Statistics statistics;
  Index cg_iterations = 0;  ///< In this step.
  /// More columns for the history. The log shows "penalty" and "rank".
  Figures quantities;
  bool stalled = false;  ///< The method can do no more.
};

/// An iteration that offers candidates. The driver owns stopping, the log, limits, signals and
/// checkpoints. Every call is collective, and a step should be short.
class Method {
 public:
  virtual ~Method() = default;

  /// Before the first step: begin at this point rather than the method's own start.
  virtual void start_from(const Solution& solution) = 0;

  virtual Progress step() = 0;

  /// Cheaply sets aside the last step's candidate, or before any step the starting point.
  virtual void keep_candidate() = 0;
  /// What was last set aside, in the problem's own units.
  [[nodiscard]] virtual Solution kept_candidate() const = 0;
  /// The last step's candidate looked good enough, but failed verification.
  virtual void candidate_rejected() {}

  /// Asked after every step. A ray is offered only when the method's own estimate accepts it.
  virtual std::optional<Certificate> offer_certificate() { return std::nullopt; }

  /// Saves the state between steps, or loads it before the first.
  virtual void archive(StateArchive& archive) = 0;

  /// Totals for the summary.
  [[nodiscard]] virtual Figures details() const { return {}; }
};

/// A method's entry in Registry<MethodKind>, made by declaring one as a constant.
class MethodKind {
 public:
  struct Functions {
    /// Collective. The problem is tidy and balanced; it and the context outlive the method.
    std::unique_ptr<Method> (*create)(const Problem&, const Context&);
    /// Collective. Why the method cannot take the problem, and which one can; or nothing.
    std::optional<std::string> (*objection)(const Problem&, const Settings&);
    /// The method's predicted peak bytes on its fullest rank, the problem's own data aside.
    double (*memory)(const Shape&, const Settings&, int ranks);
  };

  MethodKind(std::string_view method_name, Functions method_functions)
      : name(method_name), functions(method_functions) {
    Registry<MethodKind>::add(name, this);
  }

  std::string_view name;
  Functions functions;
};

}  // namespace blocksdp
