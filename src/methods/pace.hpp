#pragma once

#include "methods/state_archive.hpp"
#include "problem/setting.hpp"

namespace blocksdp {

/// How quickly a stage's error falls with its work.
class Pace {
 public:
  void record(double work, double accuracy);

  [[nodiscard]] Index steps() const { return steps_; }
  [[nodiscard]] double spent() const { return now_.spent; }
  [[nodiscard]] double best() const { return now_.best; }
  /// The work since the error last fell to half.
  [[nodiscard]] double since_halving() const { return now_.spent - halving_.spent; }
  /// The work that dividing the error by `factor` would take, at the rate of the last third to half
  /// of the work so far. Infinite if nothing was gained in that time.
  [[nodiscard]] double work_to_gain(double factor) const;

  void archive(StateArchive& archive);

 private:
  struct Mark {
    double spent = 0;
    double best = infinity;
  };

  Index steps_ = 0;
  Mark now_;
  Mark newer_;
  Mark older_;
  Mark halving_;
};

}  // namespace blocksdp
