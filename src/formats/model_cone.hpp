#pragma once

#include <vector>

#include "blocksdp/problem.hpp"
#include "problem/model_map.hpp"

namespace blocksdp {

/// The cones of the modelling formats. A rotated cone is 2 x₀x₁ ≥ ‖rest‖².
enum class ConeKind { free, zero, nonneg, nonpos, soc, rotated, psd };

struct ModelCone {
  ConeKind kind = ConeKind::free;
  Index size = 0;  ///< The order of a PSD cone, the length of any other.
};

/// Makes our blocks out of a model's cones: x = ±t, or a rotation of t, with t in one of ours.
class BlockBuilder {
 public:
  /// Returns how the cone's values follow from x. The zero cone gets no block.
  ModelSegment add(const ModelCone& cone);

  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }

  /// Rewrites A and c, given for the rotated cones' own variables, in terms of ours.
  void rotate(Problem& problem) const;

 private:
  std::vector<Block> blocks_;
  std::vector<Index> rotated_starts_;
  Index length_ = 0;
};

}  // namespace blocksdp
