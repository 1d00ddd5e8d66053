#pragma once

#include <map>
#include <memory>
#include <string>

#include "cones/inexactness.hpp"
#include "linalg/vector.hpp"
#include "parallel/point_layout.hpp"
#include "problem/context.hpp"

namespace blocksdp {

class PsdProjector;
class SmallBlocks;

/// Projection onto K, for points in the internal order. Every call is collective.
/// The projection of v onto K* is v + Π(−v).
class ConeProjector {
 public:
  ConeProjector(const PointLayout& layout, const Context& context);
  ~ConeProjector();

  /// x = Π(w), in separate storage. Returns the sum of the PSD blocks' ranks.
  /// A block that cannot be decomposed becomes NaN. Polls the stop token.
  Index project(ConstSpan w, Span x, const Inexactness& allowed = {});

  /// The work of all projections so far. Not collective.
  [[nodiscard]] double work() const { return work_; }
  /// This rank's part of that.
  [[nodiscard]] double own_work() const { return own_work_; }

  /// How often each path ran, over all blocks.
  [[nodiscard]] std::map<std::string, double> counts() const;

 private:
  /// A PSD block that has moved between the full and the partial path.
  struct PathChange {
    Index block;
    Index order;
    Index rank;
    bool is_partial;
  };

  void log_changes(const std::vector<PathChange>& own);

  const PointLayout& layout_;
  const Context& context_;
  std::unique_ptr<PsdProjector> psd_;
  std::unique_ptr<SmallBlocks> small_;
  Index calls_ = 0;
  Index logged_changes_ = 0;
  double work_ = 0;
  double own_work_ = 0;
};

/// The work of an exact projection onto these blocks, the small ones in batches or one by one.
double projection_work(const std::vector<Block>& blocks, bool in_batches);

/// Collective over the segment's grid: whether it is a long job, which a stop should not wait for.
/// If so, the token's next poll() will throw.
bool is_skipped(const PointLayout& layout, const Segment& segment, const StopToken& stop);

/// x = Π(w) for a segment that is not PSD.
void project_vector_cone(BlockKind kind, ConstSpan w, Span x);

}  // namespace blocksdp
