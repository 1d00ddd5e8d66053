#pragma once

#include "methods/core/candidate.hpp"
#include "methods/core/services.hpp"
#include "methods/method.hpp"

namespace blocksdp {

/// The heart of a projecting method: a recurrence on the scaled problem. Calls are collective.
class Recurrence {
 public:
  virtual ~Recurrence() = default;

  /// Where to start when the user gives no point.
  virtual Start default_start() = 0;
  virtual void start(Start start) = 0;

  /// Overwrites the candidate. The work reported leaves out that of the services.
  virtual Progress step(Candidate& candidate) = 0;
  /// If not, a step must be given the candidate as the last one left it, and its penalty means
  /// nothing to other methods.
  [[nodiscard]] virtual bool is_first_order() const { return true; }

  /// Loading comes after a start at zero, which gives every vector its length.
  virtual void archive(StateArchive& archive) = 0;

  [[nodiscard]] virtual Figures details() const { return {}; }
};

using RecurrenceFactory = std::unique_ptr<Recurrence> (*)(Services&);

/// Collective: the method that scales the problem, runs the iteration and watches it for rays.
std::unique_ptr<Method> make_projecting_method(const Problem& problem, const Context& context,
                                               RecurrenceFactory factory);

/// A MethodKind's `create` for an iteration that is constructed from the services.
template <class Kind>
std::unique_ptr<Method> create_projecting(const Problem& problem, const Context& context) {
  return make_projecting_method(problem, context, [](Services& services) {
    return std::unique_ptr<Recurrence>(std::make_unique<Kind>(services));
  });
}

/// A MethodKind's `objection` for a method that takes no Q, B or bounds.
std::optional<std::string> object_unless_linear(const Problem& problem, const Settings& settings);

/// The work of a step beside its projections and solves.
double step_overhead(const Shape& shape);

/// A MethodKind's `forecast` for a first-order method whose step is a projection and a solve.
Forecast forecast_first_order(const Problem& problem, const Settings& settings);

}  // namespace blocksdp
