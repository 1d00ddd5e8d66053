#pragma once

#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "linalg/work.hpp"
#include "methods/state_archive.hpp"
#include "optimality/certificate.hpp"
#include "optimality/statistics.hpp"
#include "problem/context.hpp"
#include "problem/registry.hpp"
#include "problem/shape.hpp"

namespace blocksdp {

using Figures = std::map<std::string, double>;

/// A step's outcome; the same on every rank, but for `own_share`.
struct Progress {
  /// The method's own estimate for its candidate. It decides when to verify, never the verdict.
  Statistics statistics;
  Index cg_iterations = 0;  ///< In this step.
  /// More columns for the history. The log shows "penalty" and "rank".
  Figures quantities;
  bool stalled = false;       ///< The method can do no more.
  bool is_polishing = false;  ///< The candidate may pass, but a far better one is cheap.
  double work = 0;            ///< Of this step and any set-up before it, as linalg/work.hpp counts.
  /// This rank's part of that work, as a fraction, if the method counts it by rank.
  double own_share = std::numeric_limits<double>::quiet_NaN();
};

/// An iteration that offers candidates. The driver owns stopping, the log, limits, signals and
/// checkpoints. Every call is collective.
///
/// A long step or constructor polls the context's stop token, and lets Stopped pass. Of a method
/// whose step was abandoned the driver asks only archive(), kept_candidate() and details(), which
/// must answer as before that step. So a step changes what they read only after its last poll.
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

/// What a method expects of a problem, in the work of linalg/work.hpp. The same on every rank.
struct Forecast {
  double step = 0;  ///< A typical one.
  double run = 0;   ///< Set-up and all steps to the tolerance, if the problem suits the method.
  /// Takes the place of MethodKind's `memory`, if the entries tell more than the sizes do.
  std::function<double(int ranks)> memory{};
  /// What the fullest rank will take beyond that if there is room, as for a factor of AA*.
  std::function<double(int ranks)> optional_bytes = [](int /*ranks*/) { return 0.0; };
};

/// A method's description and its entry in Registry<MethodKind>, made by declaring it as a
/// constant. Every problem that it is given is presolved, tidy and balanced.
class MethodKind {
 public:
  struct Functions {
    /// Collective. The problem and the context outlive the method.
    std::unique_ptr<Method> (*create)(const Problem&, const Context&);
    /// Collective. Why the method cannot take the problem, and which one can; or nothing.
    std::optional<std::string> (*objection)(const Problem&, const Settings&);
    /// The method's predicted peak bytes on its fullest rank, the problem's own data aside.
    double (*memory)(const Shape&, const Settings&, int ranks);
    /// Collective, and asked only without an objection. Every run of `auto` pays for it, so it
    /// takes a few passes over the data at most, and allocates nothing of a point's size.
    Forecast (*forecast)(const Problem&, const Settings&);
  };

  struct Traits {
    /// It may offer a factor in place of x and z, and start_from() takes either form.
    bool holds_factor = false;
    /// A good point shortens its run. If not, it is never given an earlier stage's.
    bool uses_start = true;
    /// When it is asked for by name, presolve must leave the variables as they are.
    bool needs_whole_blocks = false;
  };

  MethodKind(std::string_view method_name, Functions method_functions, Traits method_traits)
      : name(method_name), functions(method_functions), traits(method_traits) {
    Registry<MethodKind>::add(name, this);
  }

  std::string_view name;
  Functions functions;
  Traits traits;
};

}  // namespace blocksdp
