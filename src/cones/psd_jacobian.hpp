#pragma once

#include "cones/spectrum.hpp"
#include "linalg/dense/whole_copies.hpp"

namespace blocksdp {

/// Scratch for PsdJacobian::apply(), which many blocks can share.
template <class T>
struct JacobianWorkspace {
  DenseMatrix<T> square;
  DenseMatrix<T> thin;
  DenseMatrix<T> rotated;
  TriangleMessages<T> messages;
};

/// The derivative of the projection at w = VΛVᵀ: J(H) = V(Ω∘(VᵀHV))Vᵀ, with
/// Ω_ij = (λi₊ − λj₊)/(λi − λj). Calls are collective over the block's grid.
template <class T>
class PsdJacobian {
 public:
  /// Decomposes w and sets x = Π(w). On failure x is NaN, and the result false.
  template <class Precision>
  bool linearise(SymmetricEigensolver<Precision>& solver, BlockView block, ConstSpan w, Span x);

  /// Becomes `exact`, rounded.
  void round_from(const PsdJacobian<double>& exact);

  /// out = J(h) + base, where base may be empty and out may be h. Costs 8n²r − 4nr², r
  /// counting the smaller side.
  void apply(ConstSpan h, Span out, JacobianWorkspace<T>& work, ConstSpan base = {}) const;

  [[nodiscard]] const ProcessGrid* grid() const { return grid_; }
  [[nodiscard]] const DenseMatrix<T>& vectors() const { return vectors_; }
  /// Of w, in rising order.
  [[nodiscard]] const Vector& eigenvalues() const { return eigenvalues_; }
  [[nodiscard]] SmallerSide side() const { return side_; }
  [[nodiscard]] Index rank() const { return side_.rank(std::ssize(eigenvalues_)); }

 private:
  [[nodiscard]] Columns other_side() const;
  /// work.square ← the terms of K(H) for these eigenvectors of the smaller side, given H there.
  void transform(Columns part, JacobianWorkspace<T>& work) const;
  void weigh(Columns part, DenseMatrix<T>& rotated) const;

  const ProcessGrid* grid_ = nullptr;
  DenseMatrix<T> vectors_;  ///< A whole copy, if that suits the grid.
  Vector eigenvalues_;
  SmallerSide side_;
};

extern template class PsdJacobian<float>;
extern template class PsdJacobian<double>;

}  // namespace blocksdp
