#pragma once

#include <map>
#include <string>

#include "cones/inexactness.hpp"
#include "cones/spectrum.hpp"
#include "parallel/point_layout.hpp"
#include "problem/context.hpp"

namespace blocksdp {

/// Projects this rank's PSD blocks, choosing a path for each block at each call.
class PsdProjector {
 public:
  PsdProjector(const PointLayout& layout, const Context& context);

  /// Collective over the block's grid. Returns the projection's rank; on failure x is NaN.
  Index project(const Segment& segment, ConstSpan w, Span x, const Inexactness& allowed);

  /// How often each path ran, on the blocks whose grids this rank leads. The keys are fixed.
  [[nodiscard]] std::map<std::string, double> counts() const;

 private:
  const PointLayout& layout_;
  SymmetricEigensolver<float> single_;
  SymmetricEigensolver<double> double_;
  Index full_count_ = 0;
  Index single_count_ = 0;
};

}  // namespace blocksdp
