#pragma once

#include <vector>

#include "blocksdp/problem.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp::presolve {

/// The removal of some rows of A. The others stay on their ranks.
class RowMap {
 public:
  /// Collective. `is_removed` has a flag for each of this rank's rows.
  RowMap(const Communicator& comm, std::vector<bool> is_removed);

  /// Over all ranks.
  [[nodiscard]] Index removed_count() const { return removed_count_; }

  void apply(Problem& problem) const;
  /// Collective: y with zeros for the removed rows.
  [[nodiscard]] std::vector<double> restore(const std::vector<double>& y) const;
  /// Collective: y without them.
  [[nodiscard]] std::vector<double> reduce(const std::vector<double>& y) const;

 private:
  [[nodiscard]] std::vector<double> kept_of(const std::vector<double>& values) const;

  Communicator comm_;
  std::vector<bool> is_removed_;
  Index kept_here_;
  Index removed_count_;
};

}  // namespace blocksdp::presolve
