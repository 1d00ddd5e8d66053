#pragma once

#include <array>
#include <string>
#include <vector>

#include "methods/method.hpp"

namespace blocksdp {

inline const ChoiceSetting method_setting("method",
                                          {"auto", "cg-isbd", "dsa-bd", "admm", "sgs-admm",
                                           "newton", "rbr", "interior-point", "low-rank"},
                                          "The method; auto chooses from the problem's structure.");

inline const ChoiceSetting handover_setting(
    "newton.handover", {"auto", "never", "stall", "early"},
    "When CG-ISBD or ADMM hands over to Newton's method. auto: when progress stalls under method "
    "auto, early under method newton, and otherwise never.");

/// What the strategy expects of a method.
enum class Role {
  first_order,  ///< Cheap steps, of which an ill-conditioned problem needs very many.
  finishing,    ///< Takes over from a point that is fairly good.
  factored,     ///< By far the cheapest if the solution has low rank, and hopeless otherwise.
  sure          ///< Dear steps, whose number hardly depends on the problem.
};

struct Stage {
  const MethodKind* kind = nullptr;
  Role role = Role::first_order;
  Forecast forecast;
  std::string reason;
  /// How many times cheaper than the first stage its forecast must be, for it to go before that.
  double required_lead = 1;

  [[nodiscard]] std::string name() const { return std::string(kind->name); }
};

/// The methods that a run may use, at most one in each role. The first needs no other.
struct MethodChoice {
  std::vector<Stage> stages;
  Settings settings;  ///< The user's, and what the choice adds to them.
};

/// Collective: the method that the settings name, or all that `auto` has a use for, on `ranks`
/// ranks. Throws InputError if a named method cannot take the problem. Allocates nothing of a
/// point's size.
MethodChoice choose_methods(const Problem& problem, const Settings& settings, int ranks);

/// Collective: an earlier run's choice, which need not be what this many ranks would choose.
MethodChoice recall_methods(const Problem& problem, const Settings& settings,
                            const std::vector<std::string>& names);

/// A guess, for a problem too large to read or to presolve.
MethodChoice guess_method(const Shape& shape, const Settings& settings);

/// Whether the sizes allow a method that holds a factor in place of x and z.
bool may_be_factored(const Shape& shape);

/// Settings that trade speed for memory, in the order in which to turn to them.
inline constexpr std::array memory_savers{std::pair{"anderson.memory", "0"}};

}  // namespace blocksdp
