#pragma once

#include <memory>

#include "linalg/factor/row_matrix.hpp"
#include "linalg/petsc_objects.hpp"
#include "parallel/partition.hpp"

namespace blocksdp {

/// The vectors x with Fᵀx = 0, for a sparse F. Every rank factors FᵀF. Calls are collective, and
/// take a rank's own rows of a matrix of such vectors, stored by rows.
class NullSpace {
 public:
  /// From a share of F's columns, none of them zero. Null if there are none, or if FᵀF is too full.
  /// With a `softness` δ, project() applies (I + FFᵀ/δ)⁻¹.
  static std::unique_ptr<NullSpace> if_cheap(const Communicator& comm, const Partition& rows,
                                             const SparseRows& columns, double softness = 0);

  void project(Span x, Index width) const;

  /// ‖F⁺x‖², for the pseudo-inverse F⁺.
  [[nodiscard]] double squared_coefficients(ConstSpan x, Index width) const;

  /// The entries that a projection visits, over all ranks.
  [[nodiscard]] Index extent() const { return extent_; }

 private:
  NullSpace(const Communicator& comm, Index unknowns);

  void factor(const SparseRows& gram);
  /// Leaves F⁺x in coefficients_, for the columns at unit length.
  void find_coefficients(ConstSpan x, Index width) const;

  Communicator comm_;
  SparseRows own_entries_;  ///< By column, at unit length.
  Vector lengths_;
  Index extent_ = 0;
  OwnedMat factor_;
  VecShell right_side_;
  VecShell solution_;
  mutable Vector sums_;
  mutable Vector solved_;
  mutable Vector coefficients_;
};

}  // namespace blocksdp
