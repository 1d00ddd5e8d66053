#include "cones/full_projection.hpp"

#include <cmath>

#include "linalg/dense/dense_products.hpp"
#include "linalg/work.hpp"

namespace blocksdp {

template <class T>
void rebuild_projection(DenseMatrix<T>& vectors, const std::vector<T>& eigenvalues,
                        SmallerSide side, double unit, DenseMatrix<T>& scratch, ConstSpan w,
                        Span x) {
  if (side.columns.count == 0) {
    if (side.is_positive) std::ranges::fill(x, 0);
    if (!side.is_positive) std::ranges::copy(w, x.begin());
    return;
  }
  // Π(w) = V₊Λ₊V₊ᵀ = w + V₋|Λ₋|V₋ᵀ
  const ProcessGrid& grid = vectors.grid();
  const Index rows = vectors.local_rows();
  for (Index local = grid.local_columns(side.columns.first);
       local < grid.local_columns(side.columns.end()); ++local) {
    const T root = std::sqrt(std::abs(eigenvalues[grid.global_column(local)]));
    for (T& entry : std::span(vectors.column(local), rows)) entry *= root;
  }
  outer_product(vectors.view(side.columns), scratch);
  scratch.store_triangle(x, unit, side.is_positive ? ConstSpan() : w);
}

template <class T>
std::optional<SmallerSide> project_fully(SymmetricEigensolver<T>& solver, BlockView block,
                                         ConstSpan w, Span x) {
  const std::optional<double> unit = load_normalised(solver, block, w);
  if (!unit || !solver.decompose()) {
    std::ranges::fill(x, std::nan(""));
    return std::nullopt;
  }
  const SmallerSide side = smaller_side(solver.eigenvalues());
  rebuild_projection(solver.eigenvectors(side.columns), solver.eigenvalues(), side, *unit,
                     solver.matrix(), w, x);
  return side;
}

double full_projection_work(Index order) {
  constexpr double closed_form = 1e3;
  return order <= 2 ? closed_form : work::eigendecomposition(static_cast<double>(order));
}

Index project_tiny(ConstSpan w, Span x) {
  if (w.size() == 1) {
    x[0] = std::max(w[0], 0.0);
    return w[0] > 0 ? 1 : 0;
  }
  const double mean = (w[0] + w[2]) / 2;
  const double radius = std::sqrt(square(w[0] - mean) + square(w[1]) / 2);
  if (mean <= -radius) {
    std::ranges::fill(x, 0);
    return 0;
  }
  if (mean > radius) {
    std::ranges::copy(w, x.begin());
    return 2;
  }
  // Π(w) = λ₊ (w − λ₋I) / (λ₊ − λ₋), with λ± = mean ± radius
  const double factor = (mean + radius) / (2 * radius);
  x[0] = factor * (w[0] - mean + radius);
  x[1] = factor * w[1];
  x[2] = factor * (w[2] - mean + radius);
  return 1;
}

template std::optional<SmallerSide> project_fully(SymmetricEigensolver<float>&, BlockView,
                                                  ConstSpan, Span);
template std::optional<SmallerSide> project_fully(SymmetricEigensolver<double>&, BlockView,
                                                  ConstSpan, Span);
template void rebuild_projection(DenseMatrix<float>&, const std::vector<float>&, SmallerSide,
                                 double, DenseMatrix<float>&, ConstSpan, Span);
template void rebuild_projection(DenseMatrix<double>&, const std::vector<double>&, SmallerSide,
                                 double, DenseMatrix<double>&, ConstSpan, Span);

}  // namespace blocksdp
