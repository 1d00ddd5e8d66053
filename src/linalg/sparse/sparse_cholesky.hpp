#pragma once

#include <functional>
#include <optional>

#include "linalg/sparse/sparse_factor.hpp"

namespace blocksdp {

/// Cholesky's, by CHOLMOD on one rank or by MUMPS on several.
class SparseCholesky final : public SparseFactor {
 public:
  /// Whether this PETSc has the package for so many ranks.
  static bool is_available(int ranks);

  /// A MUMPS solve exchanges dozens of messages, and on a thin factor is slower than one rank's. So
  /// the root had better take any factor but a large one alone.
  enum class Spread { if_large, always };

  /// Orders and analyses a positive semidefinite AIJ matrix, without factoring it. CHOLMOD uses
  /// supernodes above so many flops for each nonzero of the factor, unless the user says otherwise;
  /// they make factoring quicker and solves slower.
  SparseCholesky(const Communicator& comm, OwnedMat matrix, Spread spread = Spread::if_large,
                 int supernodal_flops = 40);
  SparseCholesky(SparseCholesky&&) noexcept = default;
  SparseCholesky& operator=(SparseCholesky&&) noexcept = default;
  ~SparseCholesky() override;

  [[nodiscard]] bool is_on_root() const override { return !sent_.empty(); }
  [[nodiscard]] double predicted_nonzeros() const override { return predicted_nonzeros_; }

  [[nodiscard]] bool factor(double shift) override;
  /// The same without a shift, after the matrix's owner has changed its values. For Spread::always.
  [[nodiscard]] bool factor();
  void solve(ConstSpan right_side, Span solution) const override;

 private:
  /// Not collective unless the ranks share the factor.
  void analyse(const Communicator& sharers, OwnedMat matrix, int supernodal_flops);
  /// Runs the work on the ranks that hold the factor.
  void on_holders(const std::function<void()>& work) const;

  Communicator comm_;
  /// If the root holds the factor alone: what this rank sends to each rank to bring a vector there,
  /// and what it receives.
  std::vector<Index> sent_;
  std::vector<Index> received_;
  OwnedMat matrix_;
  Vector diagonal_;  ///< Without the shift.
  std::optional<VecShell> right_side_;
  std::optional<VecShell> solution_;
  OwnedMat factor_;
  double predicted_nonzeros_ = 0;
};

}  // namespace blocksdp
