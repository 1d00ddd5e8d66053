#pragma once

#include <string>

#include "linalg/vector.hpp"
#include "parallel/packing.hpp"

// The local error sets each residual beside the size of its own terms, so that one large number in
// b or c cannot loosen the test of everything else (docs/accuracy.md).

namespace blocksdp {

/// The largest of the local errors seen so far, and where it is.
struct LocalError {
  enum class Part { row, inequality, bound, dual_entry, primal_cone, dual_cone, cone_products };

  double value = 0;
  Part part = Part::row;
  Index index = 0;  ///< Over all ranks: a row, a packed position or a block, as the part has it.

  /// Takes |residual| / size if that is larger. An empty size has no error.
  void include(double residual, double size, Part where, Index at);
  /// Collective: the largest of all ranks'.
  [[nodiscard]] LocalError agreed(const Communicator& comm) const;
};

/// "row 3 of A".
std::string describe_place(const LocalError& error, const Packing& packing);

/// u_b or u_c, from the largest magnitude in the data.
constexpr double local_unit(double largest) { return largest > 0 && largest < 1 ? largest : 1; }

/// The largest finite |side| / norm over this rank's nonempty rows.
double farthest_side(ConstSpan sides, ConstSpan norms);

/// This rank's rows of A or B at a point.
struct RowResiduals {
  Index first = 0;  ///< Over all ranks.
  Vector residuals;
  Vector norms;
  Vector terms;  ///< <|A_i|, size(x)>

  /// `sides` are those that the residuals are measured from.
  void add_to(LocalError& error, LocalError::Part part, ConstSpan sides, double unit) const;
};

}  // namespace blocksdp
