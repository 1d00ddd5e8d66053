#include "methods/choice.hpp"

#include <fmt/format.h>

#include "blocksdp/error.hpp"
#include "linalg/operators/normal_solver.hpp"
#include "methods/core/services.hpp"
#include "methods/newton/handover.hpp"
#include "problem/row_overlap.hpp"
#include "problem/structure.hpp"

namespace blocksdp {
namespace {

/// With so few rows even a dense factor of AA* is quick to make.
constexpr Index few_rows = 10000;

struct Preference {
  std::string_view name;
  std::string reason;
};

Preference prefer(const Problem& problem, const Settings& settings, int ranks) {
  const Shape shape = shape_of(problem);
  if (!shape.is_linear_conic()) return {"sgs-admm", "the problem has Q, B or bounds"};
  if (shape.is_matrix_free) return {"cg-isbd", "A is matrix-free"};
  if (has_diagonal_constraints(problem)) {
    return {"rbr", "the constraints fix the diagonal of one PSD block"};
  }
  if (linear_solver_setting(settings) == "cholesky") return {"admm", "AA* is to be factored"};

  const auto rows = static_cast<double>(shape.rows);
  const auto nonzeros = static_cast<double>(shape.nonzeros);
  const double overlaps = std::min(estimate_row_overlaps(problem.comm, problem.a), rows * rows);
  const std::string fill = fmt::format("AA* has about {:.2g} nonzeros", overlaps + rows);
  if (overlaps / 2 > affordable_factor(nonzeros, ranks) ||
      (shape.rows > few_rows && overlaps > 2 * nonzeros)) {
    return {"cg-isbd", fill + ", too many to factor cheaply"};
  }
  return {"admm", fill + ", so its systems are cheap"};
}

}  // namespace

MethodChoice choose_method(const Problem& problem, const Settings& settings, int ranks) {
  const std::string asked = method_setting(settings);
  Preference preference =
      asked == "auto" ? prefer(problem, settings, ranks) : Preference{asked, "asked for by name"};

  MethodChoice choice{Registry<MethodKind>::find(preference.name), std::move(preference.reason),
                      settings};
  if (const auto objection = choice.kind->functions.objection(problem, settings)) {
    throw InputError(
        fmt::format("method {} cannot take this problem: {}", preference.name, *objection));
  }
  if (handover_setting(settings) == "auto") {
    choice.settings.set(handover_setting.key(), asked == "auto"     ? "stall"
                                                : asked == "newton" ? "early"
                                                                    : "never");
  }
  return choice;
}

}  // namespace blocksdp
