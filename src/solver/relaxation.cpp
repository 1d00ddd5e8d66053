#include "solver/relaxation.hpp"

#include <utility>

namespace blocksdp {
namespace {

/// The two problems' norms differ, which can account for a smaller factor between their accuracies.
constexpr double far_worse = 30;
constexpr double gross_cone_error = 0.5;

}  // namespace

bool solves_only_presolved(const Presolve& presolve, const std::function<Solution()>& point,
                           const Verdict& restored, const Context& context) {
  if (!presolve.is_tentative()) return false;
  const std::optional<Verdict> own = Judge(presolve.problem(), context).confirm(point());
  return own && restored.measures.accuracy > far_worse * own->measures.accuracy;
}

bool certifies_only_presolved(const Presolve& presolve, const Certificate& certificate,
                              const Problem& original, const Context& context) {
  if (!presolve.is_tentative()) return false;
  const auto timer = context.phases.time("verify");
  if (certificate_violation(presolve.problem(), certificate, context) > certificate_tolerance)
    return false;
  const Certificate restored{certificate.side, presolve.restore_ray(certificate.ray)};
  return certificate_violation(original, restored, context) > far_worse * certificate_tolerance;
}

bool breaks_what_was_set_aside(const Presolve& presolve, const Verdict& restored) {
  return presolve.is_tentative() && restored.diagnosis.cones.value > gross_cone_error;
}

bool calls_for_retreat(const Presolve& presolve, Status status) {
  return presolve.is_tentative() &&
         (status == Status::stalled || status == Status::numerical_failure);
}

Verdict better_of(std::optional<Verdict> earlier, Verdict later) {
  if (!earlier || is_infeasible(later.status) ||
      later.measures.accuracy <= earlier->measures.accuracy)
    return later;
  earlier->status = later.status;
  return std::move(*earlier);
}

}  // namespace blocksdp
