#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// SplitMix64, started from a seed and a key such as a row's number. A value then depends on
/// where it belongs, and not on the rank that draws it or on the standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t key = 0, std::uint64_t subkey = 0)
      : state_(mix(mix(mix(seed + increment) + key) + subkey)) {}

  std::uint64_t bits() { return mix(state_ += increment); }

  /// In [0, 1).
  double uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }

  /// In [0, bound).
  Index below(Index bound) { return static_cast<Index>(bits() % bound); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  static constexpr std::uint64_t increment = 0x9e3779b97f4a7c15;

  static constexpr std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  std::uint64_t state_;
};

}  // namespace blocksdp
