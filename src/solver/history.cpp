#include "solver/history.hpp"

#include <cmath>
#include <utility>

namespace blocksdp {

History::History(Columns earlier) : columns_(std::move(earlier)) {
  if (columns_.empty()) return;
  const std::vector<double>& numbers = columns_.at("iteration");
  rows_ = std::ssize(numbers);
  if (rows_ > 2) stride_ = static_cast<Index>(numbers[1] - numbers[0]);
  earlier_seconds_ = columns_.at("seconds").back();
}

void History::record(const Iteration& iteration, const Figures& quantities) {
  if (rows_ >= capacity) thin();
  // A row between strides was there only for being the latest.
  if (rows_ == 0 || is_on_stride(columns_.at("iteration").back())) ++rows_;
  for (auto& [name, column] : columns_) {
    column.resize(rows_);
    column.back() = std::nan("");
  }

  const Measures& estimate = iteration.estimate;
  set_last("iteration", static_cast<double>(iteration.number));
  set_last("cg_iterations", static_cast<double>(iteration.cg_iterations));
  set_last("seconds", earlier_seconds_ + iteration.seconds);
  set_last("objective", estimate.objective);
  set_last("dual_objective", estimate.dual_objective);
  set_last("primal_residual", estimate.primal_residual);
  set_last("dual_residual", estimate.dual_residual);
  set_last("gap", estimate.gap);
  set_last("accuracy", estimate.accuracy);
  for (const auto& [name, value] : quantities) set_last(name, value);
}

bool History::is_on_stride(double number) const {
  return (static_cast<Index>(number) - 1) % stride_ == 0;
}

void History::set_last(const std::string& name, double value) {
  columns_.try_emplace(name, rows_, std::nan("")).first->second.back() = value;
}

void History::thin() {
  rows_ = (rows_ + 1) / 2;
  stride_ *= 2;
  for (auto& [name, column] : columns_) {
    for (Index row = 1; row < rows_; ++row) column[row] = column[2 * row];
    column.resize(rows_);
  }
}

}  // namespace blocksdp
