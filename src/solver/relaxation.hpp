#pragma once

#include <functional>

#include "prepare/presolve.hpp"
#include "solver/judge.hpp"

// A tentative presolve may leave a problem whose answer is not the user's. These tell when a method
// should not go on with it. The first two are collective.

namespace blocksdp {

/// Whether a point of the presolved problem passes there, and its `restored` verdict is far worse.
bool solves_only_presolved(const Presolve& presolve, const std::function<Solution()>& point,
                           const Verdict& restored, const Context& context);

/// Whether a certificate holds on the presolved problem, and is far from it on the user's.
bool certifies_only_presolved(const Presolve& presolve, const Certificate& certificate,
                              const Problem& original, const Context& context);

/// Whether a restored point lies grossly outside its cones, as no method's own point does.
bool breaks_what_was_set_aside(const Presolve& presolve, const Verdict& restored);

/// Whether a run that ends so should start again from a more careful presolve.
bool calls_for_retreat(const Presolve& presolve, Status status);

/// The later verdict, with the earlier one's point if neither settles anything and that is better.
Verdict better_of(std::optional<Verdict> earlier, Verdict later);

}  // namespace blocksdp
