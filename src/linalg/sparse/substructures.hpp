#pragma once

#include "blocksdp/sparse.hpp"
#include "linalg/sparse/sparse_cholesky.hpp"

namespace blocksdp {

/// A factor for a matrix in which few of a rank's rows, its *interface* Γ, meet those of other
/// ranks, as along a chain of blocks. Each rank factors its *interior* I by itself, and only the
/// Schur complement M_ΓΓ − M_ΓI M_II⁻¹ M_IΓ is shared.
class Substructures final : public SparseFactor {
 public:
  Substructures(const Communicator& comm, Mat matrix, int supernodal_flops);

  [[nodiscard]] double predicted_nonzeros() const override { return predicted_nonzeros_; }
  [[nodiscard]] bool is_on_root() const override { return false; }
  [[nodiscard]] bool factor(double shift) override;
  void solve(ConstSpan right_side, Span solution) const override;

 private:
  void analyse_interior(Mat matrix, int supernodal_flops);
  void copy_interface_rows(Mat matrix);
  [[nodiscard]] OwnedMat schur_complement() const;

  /// Not collective: M_II⁻¹v
  [[nodiscard]] Vector solve_interior(const Vector& v) const;
  /// on_interface −= M_ΓI v
  void subtract_coupled(ConstSpan v, Span on_interface) const;
  /// v += factor·(column k of M_IΓ)
  void add_coupling(Index k, double factor, Span v) const;

  Communicator comm_;
  std::vector<PetscInt> interface_;  ///< Local rows.
  std::vector<PetscInt> interior_;
  SparseRows coupling_;  ///< M_ΓI
  SparseRows shared_;    ///< M_ΓΓ, with the interface rows of all ranks numbered in order.
  std::optional<SparseCholesky> interior_factor_;   ///< Unless there is no interior.
  std::optional<SparseCholesky> interface_factor_;  ///< Unless no rank has an interface.
  double predicted_nonzeros_ = 0;
};

/// Those of this rank's rows of an AIJ matrix that have entries in other ranks' columns.
std::vector<PetscInt> interface_rows(const Communicator& comm, Mat matrix);

}  // namespace blocksdp
