#pragma once

namespace blocksdp {

/// How far from exact a projection may be. The default asks for all of double precision.
struct Inexactness {
  bool single_precision = false;
  double error = 0;  ///< In the Frobenius norm, for the whole point.
};

}  // namespace blocksdp
