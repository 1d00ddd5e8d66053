#pragma once

#include <memory>

#include "methods/method.hpp"
#include "methods/rbr/unit_diagonal.hpp"

namespace blocksdp::rbr {

/// A positive semidefinite X̂ with a diagonal of ones, and its row updates. Calls are collective.
class DiagonalIterate {
 public:
  virtual ~DiagonalIterate() = default;

  virtual void load(const Solution& solution) = 0;

  /// Updates every row once, and returns by how much <Ĉ,X̂> fell.
  virtual double sweep(double relaxation) = 0;

  /// −Σ_{j≠i} Ĉ_ij X̂_ij for this rank's rows: the slack's diagonal, if X̂ is optimal.
  virtual Vector slack_diagonal() = 0;

  /// Gives X̂ room to leave a point at which the sweeps are stuck, or returns false.
  virtual bool widen() { return false; }
  /// Changes from single to double precision, if it has not yet.
  virtual void refine() {}

  /// X, with the given y and the z that follows.
  virtual Solution solution(Vector y) = 0;

  virtual void archive(StateArchive& archive) = 0;
  [[nodiscard]] virtual Figures figures() const { return {}; }
};

// Each takes the form's cost_rows(). The form outlives the iterate.

/// X̂ = VVᵀ.
std::unique_ptr<DiagonalIterate> make_factored(const UnitDiagonal& form, const SparseRows& costs,
                                               const Settings& settings);
/// X̂ dense, by the paper's Algorithm 2.
std::unique_ptr<DiagonalIterate> make_pure(const UnitDiagonal& form, const SparseRows& costs,
                                           const Settings& settings);

/// The columns that V starts with, for a Ĉ with so many entries off its diagonal.
Index starting_width(Index order, Index off_diagonal, const Settings& settings);

}  // namespace blocksdp::rbr
