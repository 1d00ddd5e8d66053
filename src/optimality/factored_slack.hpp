#pragma once

#include <cmath>

#include "blocksdp/solution.hpp"
#include "optimality/local_error.hpp"
#include "parallel/partition.hpp"
#include "problem/factor/layout.hpp"

namespace blocksdp {

/// How far the z of a solution in factored form lies outside its cone. The PSD blocks are tested
/// together, as one sparse matrix. Calls are collective.
class FactoredSlack {
 public:
  /// The references outlive this object. The tolerance says how finely to resolve the answers.
  FactoredSlack(const Problem& problem, const Solution& point, double c_norm, double tol);

  /// Upper bounds on the distance from the cone, and on any one eigenvalue's or scalar's.
  [[nodiscard]] double distance() const { return std::hypot(matrix_distance_, scalar_distance_); }
  [[nodiscard]] double depth() const { return std::max(matrix_depth_, scalar_depth_); }

  /// The cone's local error, unless depth() shows it to be under `known`.
  [[nodiscard]] LocalError local_error(double known) const;
  /// The negative products x_k z_k of diagonal entries and scalars, over `scale`.
  [[nodiscard]] LocalError negative_products(double scale) const;

 private:
  /// The slack_rows() with the identity in place of the scalars; and its diagonal before that.
  [[nodiscard]] SparseRows matrix_rows(Vector& diagonal) const;
  [[nodiscard]] SparseRows stiff_columns(double size_of_rest) const;
  /// Calls `visit(own line, block, violation)` for this rank's scalars.
  template <class Visit>
  void for_each_scalar(Visit visit) const;
  /// u_c + |c| + |A|*|y| + |B|*|w| on this rank's part of the diagonal.
  [[nodiscard]] Vector diagonal_sizes() const;

  const Problem& problem_;
  const Solution& point_;
  Communicator comm_;
  FactorLayout layout_;
  Partition lines_;
  double tolerance_;
  Vector diagonal_;
  double matrix_depth_ = 0;
  double matrix_distance_ = 0;
  double scalar_depth_ = 0;
  double scalar_distance_ = 0;
};

}  // namespace blocksdp
