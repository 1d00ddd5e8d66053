#include "cones/psd_jacobian.hpp"

#include <cmath>

#include "cones/full_projection.hpp"
#include "linalg/dense_products.hpp"

namespace blocksdp {

template <class T>
bool PsdJacobian<T>::linearise(SymmetricEigensolver<double>& solver, BlockView block, ConstSpan w,
                               Span x) {
  const std::optional<double> unit = load_normalised(solver, block, w);
  if (!unit || !solver.decompose()) {
    std::ranges::fill(x, std::nan(""));
    side_ = {};
    return false;
  }
  side_ = smaller_side(solver.eigenvalues());
  eigenvalues_ = solver.eigenvalues();
  scale(eigenvalues_, *unit);

  DenseMatrix<double>& all = solver.eigenvectors({0, block.order});
  vectors_.reshape(block.grid, block.order, block.order);
  std::copy_n(all.column(0), all.stride() * all.local_columns(), vectors_.column(0));
  rebuild_projection(all, solver.eigenvalues(), side_, *unit, solver.matrix(), w, x);
  return true;
}

template <class T>
void PsdJacobian<T>::apply(ConstSpan h, Span out, JacobianWorkspace<T>& work,
                           ConstSpan base) const {
  // With S the smaller side, K(H) = T V_Sᵀ + V_S Tᵀ and T = V(Ω′∘(VᵀH V_S)). Then J = K if S is
  // the positive side, and J = I − K if not.
  if (side_.columns.count > 0) work.square.load_triangle(vectors_.grid(), vectors_.rows(), h);
  if (side_.is_positive && base.empty()) std::ranges::fill(out, 0);
  if (side_.is_positive && !base.empty()) std::ranges::copy(base, out.begin());
  if (!side_.is_positive) combine(out, 1, h, base.empty() ? 0 : 1, base.empty() ? h : base);
  if (side_.columns.count == 0) return;

  const auto side = vectors_.view(side_.columns);
  multiply_symmetric(work.square, side, work.thin);
  multiply_transposed(vectors_.view(), work.thin.view(), work.rotated);
  weigh(work.rotated);
  multiply(vectors_.view(), work.rotated.view(), work.thin);
  symmetrised_product(work.thin.view(), side, work.square);
  work.square.store_triangle(out, side_.is_positive ? 1 : -1, out);
}

template <class T>
void PsdJacobian<T>::weigh(DenseMatrix<T>& rotated) const {
  const ProcessGrid& grid = vectors_.grid();
  const Index rows = rotated.local_rows();
  const Index side_begin = grid.local_rows(side_.columns.first);
  const Index side_end = grid.local_rows(side_.columns.end());
  for (Index local = 0; local < rotated.local_columns(); ++local) {
    const double own = eigenvalues_[side_.columns.first + grid.global_column(local)];
    T* column = rotated.column(local);
    for (Index i = 0; i < rows; ++i) {
      // Ω′ is ½ within the side, since K counts that part twice.
      const bool is_within = i >= side_begin && i < side_end;
      column[i] *= static_cast<T>(is_within ? 0.5 : own / (own - eigenvalues_[grid.global_row(i)]));
    }
  }
}

template class PsdJacobian<float>;
template class PsdJacobian<double>;

}  // namespace blocksdp
