#pragma once

#include <vector>

#include "linalg/conjugate_gradient.hpp"

namespace blocksdp {

/// A positive definite V with all but its few largest eigenvalues raised to the next one: an upper
/// bound on V whose inverse is cheap to apply. Calls are collective.
class LeadingEigenpairs {
 public:
  /// Keeps at most `count` pairs, from SLEPc.
  LeadingEigenpairs(const Communicator& comm, Index local_length, const LinearMap& matrix,
                    Index count);

  void apply_inverse(ConstSpan in, Span out) const;

 private:
  void find_pairs(Index local_length, const LinearMap& matrix, Index count);
  /// out += Σ weight(λ_i) <P_i, in> P_i
  template <class Weight>
  void add_components(ConstSpan in, Span out, Weight weight) const;

  Communicator comm_;
  Vector values_;
  std::vector<Vector> vectors_;
  double next_value_ = 1;
};

}  // namespace blocksdp
