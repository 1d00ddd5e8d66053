#pragma once

#include <memory>

#include "methods/rbr/dense/row_data.hpp"
#include "methods/rbr/variants.hpp"

namespace blocksdp::rbr {

/// The paper's (4.7) for the row u = (ξ, y), with the rest B of its square held fixed:
///   minimise c̃ᵀu − πᵀ(Ãu − b̃) + ‖Ãu − b̃‖²/2μ   subject to   ξ − yᵀB⁻¹y ≥ ν.
struct RowProblem {
  const Row* row = nullptr;
  Vector submatrix;             ///< X on the row's support.
  Vector multipliers;           ///< π, for the row's constraints.
  Vector targets;               ///< b̃, likewise.
  double penalty = 1;           ///< μ
  double margin = 0;            ///< ν
  double least_multiplier = 0;  ///< Stands in for λ = 0, where the cone does not bind.
};

/// y = Bw, and ξ is the larger of `diagonal` and wᵀBw + ν.
struct RowSolution {
  Vector weights;  ///< w, on the row's support; zero for the row itself.
  double diagonal = 0;
  double multiplier = 0;  ///< λ, of the cone.
};

class RowSolver {
 public:
  virtual ~RowSolver() = default;

  /// `solution` comes as zeros. Does not communicate.
  virtual void solve(const RowProblem& problem, RowSolution& solution) = 0;
};

/// For Variant::lagrangian, Variant::completion or Variant::general.
std::unique_ptr<RowSolver> make_row_solver(Variant variant);

}  // namespace blocksdp::rbr
