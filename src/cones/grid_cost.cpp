#include "cones/grid_cost.hpp"

#include <cmath>

#include "cones/sign_projection.hpp"
#include "linalg/work.hpp"
#include "problem/setting.hpp"

namespace blocksdp {
namespace {

const RealSetting network_latency(
    "network.latency", 2e-6, Range::closed(0, 1),
    "The seconds that a message between ranks takes, for the choice of a spread block's "
    "projection. TCP over Ethernet takes about 3e-5.");
const RealSetting network_bandwidth(
    "network.bandwidth", 1e9, Range::above(0),
    "Likewise the bytes that a rank can send in a second, while the others of its node send too.");

constexpr double work_per_second = 5e10;
/// The model is rough, and a decomposition also serves the cheaper paths.
constexpr double required_gain = 1.5;

}  // namespace

GridCost::GridCost(const Settings& settings, Index order, int ranks)
    : order_(static_cast<double>(order)),
      ranks_(ranks),
      message_work_(network_latency(settings) * work_per_second),
      byte_work_(work_per_second / network_bandwidth(settings)) {}

double GridCost::total(double work, double numbers, double messages, bool single_precision) const {
  const double words = work / ranks_ + byte_work_ * sizeof(double) * numbers;
  return (single_precision ? 0.5 : 1) * words + message_work_ * messages;
}

double GridCost::of_decomposition(bool single_precision) const {
  const double hops = std::log2(ranks_);
  return total(work::eigendecomposition(order_), square(order_) / std::sqrt(ranks_) * 2.1 * hops,
               2.7 * order_ * hops, single_precision);
}

double GridCost::of_sign_iteration(Index steps, bool single_precision) const {
  // Each product brings a rank what the others of its grid row and column hold.
  const double fetches = (2 * static_cast<double>(steps) + 1) * (1 - 1 / std::sqrt(ranks_));
  return total(sign_iteration_work(static_cast<Index>(order_), steps),
               3.6 * fetches * square(order_) / std::sqrt(ranks_), 0.055 * fetches * order_,
               single_precision);
}

bool GridCost::prefers_sign(double relative_error, bool single_precision) const {
  if (ranks_ == 1 || !(relative_error > 1e-15 && relative_error < 1)) return false;
  // A flat spectrum's bound is ‖w‖/n^¼.
  const Index steps =
      std::ssize(sign_scalings(relative_error / std::pow(order_, 0.25), relative_error));
  return required_gain * of_sign_iteration(steps, single_precision) <
         of_decomposition(single_precision);
}

double sign_iteration_work(Index order, Index steps) {
  const auto n = static_cast<double>(order);
  return (1.5 * static_cast<double>(steps) + 1) * work::product(n, n, n);
}

}  // namespace blocksdp
