#pragma once

#include <memory>

#include "linalg/petsc_objects.hpp"

namespace blocksdp {

/// A factor of a sparse positive semidefinite matrix plus a shift. Calls are collective.
class SparseFactor {
 public:
  virtual ~SparseFactor() = default;

  /// The nonzeros that the factor will have.
  [[nodiscard]] virtual double predicted_nonzeros() const = 0;
  /// Whether the root holds it alone, though there are other ranks.
  [[nodiscard]] virtual bool is_on_root() const = 0;

  /// Factors matrix + shift·I. False if rounding left that indefinite.
  [[nodiscard]] virtual bool factor(double shift) = 0;
  virtual void solve(ConstSpan right_side, Span solution) const = 0;
};

/// Orders and analyses an AIJ matrix, for the factor that suits the way in which its rows are
/// split.
std::unique_ptr<SparseFactor> analyse_sparse(const Communicator& comm, OwnedMat matrix,
                                             int supernodal_flops);

/// Whether the ranks gain by each factoring its own rows, if at most `interface` of a rank's rows
/// meet those of another.
bool suits_substructures(double interface, double nonzeros, int ranks);

}  // namespace blocksdp
