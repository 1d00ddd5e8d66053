#pragma once

#include <string>

#include "methods/method.hpp"

namespace blocksdp {

inline const ChoiceSetting method_setting("method",
                                          {"auto", "cg-isbd", "dsa-bd", "admm", "sgs-admm",
                                           "newton", "rbr"},
                                          "The method; auto chooses from the problem's structure.");

struct MethodChoice {
  const MethodKind* kind = nullptr;
  std::string reason;
  Settings settings;  ///< The user's, and what the choice adds to them.
};

/// Collective: the method that the settings name or `auto` takes, for a run on `ranks` ranks.
/// Throws InputError if a named method cannot take the problem. Allocates nothing of a point's
/// size.
MethodChoice choose_method(const Problem& problem, const Settings& settings, int ranks);

}  // namespace blocksdp
