#include "cones/grid_cost.hpp"

#include <cmath>

#include "cones/sign_projection.hpp"
#include "linalg/work.hpp"
#include "problem/setting.hpp"

namespace blocksdp {
namespace {

const RealSetting network_latency(
    "projection.latency", 2e-6, Range::closed(0, 1),
    "The seconds that a message between ranks takes, by which auto weighs the sign iteration "
    "against a decomposition. TCP over Ethernet takes about 3e-5.");

constexpr double work_per_second = 5e10;
constexpr double work_per_byte = 1e-9 * work_per_second;

}  // namespace

GridCost::GridCost(const Settings& settings, Index order, int ranks)
    : order_(static_cast<double>(order)),
      ranks_(ranks),
      message_work_(network_latency(settings) * work_per_second) {}

double GridCost::total(double work, double numbers, double messages, bool single_precision) const {
  const double words = work / ranks_ + work_per_byte * sizeof(double) * numbers;
  return (single_precision ? 0.5 : 1) * words + message_work_ * messages;
}

double GridCost::of_decomposition(bool single_precision) const {
  const double hops = std::log2(ranks_);
  return total(work::eigendecomposition(order_),
               square(order_) / std::sqrt(ranks_) * (1.25 * hops + 6), 2.5 * order_ * hops,
               single_precision);
}

double GridCost::of_sign_iteration(Index steps, bool single_precision) const {
  const double products = 2 * static_cast<double>(steps) + 1;
  return total(sign_iteration_work(static_cast<Index>(order_), steps),
               products * 2 * square(order_) / std::sqrt(ranks_),
               products * order_ / 128 * std::log2(ranks_), single_precision);
}

bool GridCost::prefers_sign(double relative_error, bool single_precision) const {
  if (ranks_ == 1 || !(relative_error > 1e-15 && relative_error < 1)) return false;
  // A flat spectrum's bound is ‖w‖/n^¼.
  const Index steps =
      std::ssize(sign_scalings(relative_error / std::pow(order_, 0.25), relative_error));
  return of_sign_iteration(steps, single_precision) < of_decomposition(single_precision);
}

double sign_iteration_work(Index order, Index steps) {
  const auto n = static_cast<double>(order);
  return (1.5 * static_cast<double>(steps) + 1) * work::product(n, n, n);
}

}  // namespace blocksdp
