#include "methods/choice.hpp"

#include <fmt/core.h>

#include "blocksdp/error.hpp"

namespace blocksdp {
namespace {

MethodChoice named(std::string_view name, std::string reason, const Problem& problem,
                   const Settings& settings) {
  const MethodKind* kind = Registry<MethodKind>::find(name);
  if (kind == nullptr) throw InputError(fmt::format("this build has no method {}", name));
  if (const auto objection = kind->functions.objection(problem, settings)) {
    throw InputError(fmt::format("method {} cannot take this problem: {}", name, *objection));
  }
  return {kind, std::move(reason), settings};
}

}  // namespace

MethodChoice choose_method(const Problem& problem, const Settings& settings, int /*ranks*/) {
  const std::string name = method_setting(settings);
  if (name != "auto") return named(name, "asked for by name", problem, settings);
  if (!shape_of(problem).is_linear_conic()) {
    return named("sgs-admm", "the problem has Q, B or bounds", problem, settings);
  }
  return named("cg-isbd", "it needs only products with A", problem, settings);
}

}  // namespace blocksdp
