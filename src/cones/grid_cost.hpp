#pragma once

#include "blocksdp/settings.hpp"
#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// How long the fullest rank of a grid takes to project a block, in units of work, with its bytes
/// and messages. The counts are fitted to those of up to 64 ranks.
class GridCost {
 public:
  GridCost(const Settings& settings, Index order, int ranks);

  [[nodiscard]] double of_decomposition(bool single_precision) const;
  [[nodiscard]] double of_sign_iteration(Index steps, bool single_precision) const;

  /// Whether the sign iteration is clearly the quicker, at this error relative to the block's norm.
  [[nodiscard]] bool prefers_sign(double relative_error, bool single_precision) const;

 private:
  [[nodiscard]] double total(double work, double numbers, double messages,
                             bool single_precision) const;

  double order_;
  double ranks_;
  double message_work_;
  double byte_work_;
};

/// Over all ranks, in double precision.
double sign_iteration_work(Index order, Index steps);

}  // namespace blocksdp
