#pragma once

#include <map>
#include <string>
#include <utility>

#include "cones/grid_cost.hpp"
#include "cones/linearised_projection.hpp"
#include "cones/partial_projector.hpp"
#include "parallel/point_layout.hpp"
#include "problem/context.hpp"

namespace blocksdp {

/// Projects this rank's PSD blocks, choosing a path for each block at each call.
class PsdProjector {
 public:
  /// Collective.
  PsdProjector(const PointLayout& layout, const Context& context);

  /// Collective over the block's grid. Returns the projection's rank; on failure x is NaN.
  Index project(const Segment& segment, ConstSpan w, Span x, const Inexactness& allowed);

  /// Whether the block is on the partial path, from which a single call may fall back.
  [[nodiscard]] bool is_partial(const Segment& segment) const;

  /// This rank's part of the work since the last call.
  double take_work() { return std::exchange(work_, 0); }

  /// How often each path ran, on the blocks whose grids this rank leads. The keys are fixed.
  [[nodiscard]] std::map<std::string, double> counts() const;

 private:
  struct SignPath {
    GridCost cost;
    bool is_forced = false;
    /// A decomposition that finds a wide side grants these. A narrow side needs eigenvectors, to
    /// start the partial path, and the sign's trace can hide it.
    Index calls_left = 0;
  };

  void count_work(const Segment& segment, double work);
  std::optional<Index> project_by_model(const Segment& segment, ConstSpan w, Span x,
                                        const Inexactness& allowed);
  std::optional<Index> project_by_products(const Segment& segment, ConstSpan w, Span x,
                                           const Inexactness& allowed);
  void observe(const Segment& segment, SmallerSide side);
  Index project_by_decomposition(const Segment& segment, ConstSpan w, Span x,
                                 bool single_precision);

  const PointLayout& layout_;
  SymmetricEigensolver<float> single_;
  SymmetricEigensolver<double> double_;
  std::map<Index, PartialProjector> partial_;  ///< By block, for those that may ever use one.
  std::map<Index, LinearisedProjection> linearised_;  ///< Likewise.
  std::map<Index, SignPath> sign_;                    ///< Likewise.
  JacobianWorkspace<float> model_work_;
  double inexact_orders_ = 0;  ///< The sum of the orders of all such blocks, over all ranks.
  double work_ = 0;
  Index linearised_count_ = 0;
  Index sign_count_ = 0;
  Index full_count_ = 0;
  Index single_count_ = 0;
};

}  // namespace blocksdp
