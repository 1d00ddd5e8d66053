#pragma once

#include <map>
#include <string>
#include <vector>

#include "blocksdp/solve.hpp"
#include "methods/method.hpp"

namespace blocksdp {

/// The figures of each iteration, by column. A long run is thinned evenly to bound the size; its
/// first and latest iterations always stay.
class History {
 public:
  using Columns = std::map<std::string, std::vector<double>>;

  static constexpr Index capacity = 8192;

  /// Continues the columns of an earlier run, if any.
  explicit History(Columns earlier = {});

  void record(const Iteration& iteration, const Figures& quantities);

  /// Equally long, with NaN where an iteration lacked a quantity.
  [[nodiscard]] const Columns& columns() const { return columns_; }

 private:
  [[nodiscard]] bool is_on_stride(double number) const;
  void set_last(const std::string& name, double value);
  void thin();

  Columns columns_;
  Index rows_ = 0;
  Index stride_ = 1;
  double earlier_seconds_ = 0;
};

}  // namespace blocksdp
