#include "methods/pace.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace blocksdp {

void Pace::record(double work, double accuracy) {
  constexpr double spacing = 1.45;
  ++steps_;
  now_ = {now_.spent + work, std::min(now_.best, accuracy)};
  if (now_.spent >= spacing * newer_.spent) older_ = std::exchange(newer_, now_);
  if (now_.best < halving_.best / 2) halving_ = now_;
}

double Pace::work_to_gain(double factor) const {
  if (factor <= 1) return 0;
  const double gain = std::log(older_.best / now_.best);
  if (!(gain > 0 && std::isfinite(gain))) return infinity;
  return (now_.spent - older_.spent) * std::log(factor) / gain;
}

void Pace::archive(StateArchive& archive) {
  archive.integer("pace_steps", steps_);
  for (const auto& [name, mark] : {std::pair<std::string, Mark*>{"pace_now", &now_},
                                   {"pace_newer", &newer_},
                                   {"pace_older", &older_},
                                   {"pace_halving", &halving_}}) {
    archive.number(name + "_spent", mark->spent);
    archive.number(name + "_best", mark->best);
  }
}

}  // namespace blocksdp
