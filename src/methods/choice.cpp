#include "methods/choice.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "blocksdp/error.hpp"
#include "methods/core/rescaling.hpp"
#include "methods/core/services.hpp"
#include "problem/normal_forecast.hpp"
#include "problem/structure.hpp"

namespace blocksdp {
namespace {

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

  const NormalForecast normal = forecast_normal(problem, ranks);
  if (normal.plan.is_thin()) return {"admm", "AA* is thin: a few dense columns join its rows"};
  const std::string fill =
      fmt::format("AA* has about {:.2g} nonzeros", normal.plan.overlaps() + normal.plan.rows);
  if (normal.is_tangled) return {"cg-isbd", fill + ", too many to factor cheaply"};
  return {"admm", fill + ", so its systems are cheap"};
}

Role role_of(std::string_view name) {
  if (name == "newton") return Role::finishing;
  if (name == "interior-point") return Role::sure;
  return name == "rbr" || name == "low-rank" ? Role::factored : Role::first_order;
}

/// Problems with several large blocks, such as those of chemistry and mechanics, seldom have a
/// solution of low rank in all of them.
double lead_required_of_factors(const std::vector<Block>& blocks) {
  double largest = 0;
  double total = 0;
  for (const auto& [kind, size] : blocks) {
    const double entries = kind == BlockKind::psd ? square(static_cast<double>(size)) : 0;
    largest = std::max(largest, entries);
    total += entries;
  }
  return largest >= 0.75 * total ? 1 : 20;
}

/// Adds the method as a stage, or returns its objection.
std::optional<std::string> enlist(MethodChoice& choice, const Problem& problem,
                                  std::string_view name, std::string reason) {
  const MethodKind* kind = Registry<MethodKind>::find(name);
  if (kind == nullptr) return "this version does not have it";
  if (auto objection = kind->functions.objection(problem, choice.settings)) return objection;
  Forecast forecast = kind->functions.forecast(problem, choice.settings);
  choice.stages.push_back({kind, role_of(name), std::move(forecast), std::move(reason)});
  Stage& stage = choice.stages.back();
  if (stage.role == Role::factored) stage.required_lead = lead_required_of_factors(problem.blocks);
  return std::nullopt;
}

/// The first stage, and Newton's method behind it as the settings say.
MethodChoice lead_with(Preference first, const Problem& problem, const Settings& settings) {
  MethodChoice choice;
  choice.settings = settings;
  const std::string asked = method_setting(settings);
  if (handover_setting(settings) == "auto") {
    choice.settings.set(handover_setting.key(), asked == "auto"     ? "stall"
                                                : asked == "newton" ? "early"
                                                                    : "never");
  }
  const std::string_view name = first.name == "newton" ? "admm" : first.name;
  if (const auto objection = enlist(choice, problem, name, first.reason)) {
    throw InputError(fmt::format("method {} cannot take this problem: {}", first.name, *objection));
  }
  if ((name == "admm" || name == "cg-isbd") && handover_setting(choice.settings) != "never") {
    enlist(choice, problem, "newton", "it finishes what other methods are slow to");
  }
  return choice;
}

}  // namespace

MethodChoice choose_methods(const Problem& problem, const Settings& settings, int ranks) {
  const std::string asked = method_setting(settings);
  if (asked != "auto") return lead_with({asked, "asked for by name"}, problem, settings);

  MethodChoice choice = lead_with(prefer(problem, settings, ranks), problem, settings);
  if (choice.stages.front().role == Role::factored) return choice;
  if (!settings.is_set(adaptive_scaling.key())) choice.settings.set(adaptive_scaling.key(), "true");
  enlist(choice, problem, "low-rank", "it is quickest if the solution has low rank");
  enlist(choice, problem, "interior-point", "its steps are few, whatever the conditioning");
  return choice;
}

MethodChoice recall_methods(const Problem& problem, const Settings& settings,
                            const std::vector<std::string>& names) {
  const std::string reason = "as in the checkpoint";
  MethodChoice choice = lead_with({names.front(), reason}, problem, settings);
  for (const std::string& name : std::span(names).subspan(1)) {
    if (role_of(name) != Role::finishing) enlist(choice, problem, name, reason);
  }
  return choice;
}

MethodChoice guess_method(const Shape& shape, const Settings& settings) {
  std::string name = method_setting(settings);
  if (name == "auto") {
    name = !shape.is_linear_conic() ? "sgs-admm" : may_be_factored(shape) ? "rbr" : "cg-isbd";
  }
  MethodChoice choice;
  choice.settings = settings;
  choice.stages.push_back({Registry<MethodKind>::find(name), role_of(name), {}, ""});
  choice.stages.front().reason = "judging by sizes alone";
  return choice;
}

bool may_be_factored(const Shape& shape) {
  if (shape.blocks().size() != 1 || shape.blocks()[0].kind != BlockKind::psd) return false;
  // Presolve may yet drop repeated and empty rows.
  return shape.rows >= shape.blocks()[0].size && shape.nonzeros <= shape.rows;
}

}  // namespace blocksdp
