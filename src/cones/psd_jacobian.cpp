#include "cones/psd_jacobian.hpp"

#include <cmath>

#include "cones/full_projection.hpp"
#include "linalg/dense/dense_products.hpp"
#include "parallel/partition.hpp"

namespace blocksdp {

template <class T>
template <class Precision>
bool PsdJacobian<T>::linearise(SymmetricEigensolver<Precision>& solver, BlockView block,
                               ConstSpan w, Span x) {
  const std::optional<double> unit = load_normalised(solver, block, w);
  if (!unit || !solver.decompose()) {
    std::ranges::fill(x, std::nan(""));
    side_ = {};
    return false;
  }
  side_ = smaller_side(solver.eigenvalues());
  eigenvalues_.assign(solver.eigenvalues().begin(), solver.eigenvalues().end());
  scale(eigenvalues_, *unit);

  DenseMatrix<Precision>& all = solver.eigenvectors({0, block.order});
  grid_ = &block.grid;
  if (suits_whole_copies(block.grid)) {
    copy_whole(all, vectors_);
  } else {
    vectors_.reshape(block.grid, block.order, block.order);
    std::copy_n(all.column(0), all.stride() * all.local_columns(), vectors_.column(0));
  }
  rebuild_projection(all, solver.eigenvalues(), side_, *unit, solver.matrix(), w, x);
  return true;
}

template <class T>
void PsdJacobian<T>::round_from(const PsdJacobian<double>& exact) {
  grid_ = exact.grid();
  side_ = exact.side();
  eigenvalues_ = exact.eigenvalues();
  if (side_.columns.count == 0) return;
  const DenseMatrix<double>& all = exact.vectors();
  vectors_.reshape(all.grid(), all.rows(), all.columns());
  std::copy_n(all.column(0), all.stride() * all.local_columns(), vectors_.column(0));
}

template <class T>
void PsdJacobian<T>::apply(ConstSpan h, Span out, JacobianWorkspace<T>& work,
                           ConstSpan base) const {
  // With S the smaller side and N the other, K(H) = T V_Sᵀ + V_S Tᵀ and
  // T = ½H V_S + V_N((Ω − ½)∘(V_NᵀH V_S)). Then J = K if S is the positive side, and I − K if not.
  const bool is_whole = side_.columns.count > 0 && suits_whole_copies(*grid_);
  if (is_whole) {
    load_whole_triangle(*grid_, vectors_.rows(), h, work.square, work.messages);
  } else if (side_.columns.count > 0) {
    work.square.load_triangle(*grid_, vectors_.rows(), h);
  }
  if (side_.is_positive && base.empty()) std::ranges::fill(out, 0);
  if (side_.is_positive && !base.empty()) std::ranges::copy(base, out.begin());
  if (!side_.is_positive) combine(out, 1, h, base.empty() ? 0 : 1, base.empty() ? h : base);
  if (side_.columns.count == 0) return;

  const double sign = side_.is_positive ? 1 : -1;
  if (!is_whole) {
    transform(side_.columns, work);
    return work.square.store_triangle(out, sign, out);
  }
  const Partition parts = Partition::even(grid_->comm(), side_.columns.count);
  transform({side_.columns.first + parts.begin(), parts.length()}, work);
  add_whole_triangles(*grid_, work.square, sign, out, work.messages);
}

template <class T>
void PsdJacobian<T>::transform(Columns part, JacobianWorkspace<T>& work) const {
  const auto side = vectors_.view(part);
  const auto rest = vectors_.view(other_side());
  multiply_symmetric(work.square, side, work.thin);
  multiply_transposed(rest, work.thin.view(), work.rotated);
  weigh(part, work.rotated);
  multiply(rest, work.rotated.view(), work.thin, T{0.5});
  symmetrised_product(work.thin.view(), side, work.square);
}

template <class T>
void PsdJacobian<T>::weigh(Columns part, DenseMatrix<T>& rotated) const {
  const ProcessGrid& grid = vectors_.grid();
  const Index rows = rotated.local_rows();
  std::vector<double> others(rows);
  grid.for_each_row(rotated.rows(), [&](Index local, Index i) {
    others[local] = eigenvalues_[other_side().first + i];
  });
  for (Index local = 0; local < rotated.local_columns(); ++local) {
    const double own = eigenvalues_[part.first + grid.global_column(local)];
    T* column = rotated.column(local);
#pragma omp simd
    for (Index i = 0; i < rows; ++i) column[i] *= static_cast<T>(own / (own - others[i]) - 0.5);
  }
}

template <class T>
Columns PsdJacobian<T>::other_side() const {
  return {side_.is_positive ? 0 : side_.columns.count, vectors_.rows() - side_.columns.count};
}

template class PsdJacobian<float>;
template class PsdJacobian<double>;
template bool PsdJacobian<float>::linearise(SymmetricEigensolver<float>&, BlockView, ConstSpan,
                                            Span);
template bool PsdJacobian<float>::linearise(SymmetricEigensolver<double>&, BlockView, ConstSpan,
                                            Span);
template bool PsdJacobian<double>::linearise(SymmetricEigensolver<double>&, BlockView, ConstSpan,
                                             Span);

}  // namespace blocksdp
