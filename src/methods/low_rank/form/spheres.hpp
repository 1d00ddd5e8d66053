#pragma once

#include "linalg/factor/halo.hpp"
#include "methods/low_rank/form/line_rows.hpp"

namespace blocksdp::low_rank {

/// Constraints Σ w_i ‖v_i‖² = 1, with w > 0, on disjoint sets of lines. Rescaling V keeps them
/// exactly. A sphere belongs to the rank that has its row. Calls are collective.
class Spheres {
 public:
  /// Takes what it can of the `candidates`, rows of the constraints; short ones come first.
  Spheres(const Communicator& comm, const Partition& lines, const LineConstraints& constraints,
          const std::vector<Index>& candidates);

  /// This rank's equalities that have the form.
  static std::vector<Index> candidates(const LineConstraints& constraints);

  /// Whether no rank has any.
  [[nodiscard]] bool empty() const { return is_empty_; }
  /// The rows of this rank's spheres.
  [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }
  /// For each of this rank's lines; zero for one that is on no sphere.
  [[nodiscard]] const Vector& weights() const { return weights_; }
  /// The same, with zero also for a line that shares its sphere.
  [[nodiscard]] Vector lone_weights() const;

  void scale_weights(double factor) { scale(weights_, factor); }

  /// Replaces the value of each line on a sphere by the sum over that sphere.
  void sum_within(Span by_line) const;
  /// Those sums, for this rank's spheres.
  [[nodiscard]] Vector totals(ConstSpan by_line) const;

  /// Scales this rank's lines onto their spheres.
  void retract(RowMatrix& v) const;

 private:
  [[nodiscard]] Vector partial_sums(ConstSpan by_line) const;

  std::vector<Index> rows_;
  Vector weights_;
  std::vector<Slot> slots_;  ///< Of each line's sphere, or −1.
  std::optional<Halo> halo_;
  bool is_empty_ = true;
  bool are_all_lone_ = true;
};

}  // namespace blocksdp::low_rank
