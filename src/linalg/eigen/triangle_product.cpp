#include "linalg/eigen/triangle_product.hpp"

#include <algorithm>
#include <array>

namespace blocksdp {
namespace {

constexpr Index columns_per_pass = 4;

template <class T>
using Group = std::array<T, columns_per_pass>;

/// For the first `height` rows of a group of columns G: sums += G·weights, and returns Gᵀ·factors.
template <class T>
BLOCKSDP_VECTORISED Group<T> multiply_group(const T* group, Index stride, Index height,
                                            Group<T> weights, const T* factors, T* sums) {
  T dot0 = 0, dot1 = 0, dot2 = 0, dot3 = 0;
#pragma omp simd reduction(+ : dot0, dot1, dot2, dot3)
  for (Index i = 0; i < height; ++i) {
    const T a0 = group[i], a1 = group[stride + i];
    const T a2 = group[2 * stride + i], a3 = group[3 * stride + i];
    const T factor = factors[i];
    sums[i] = sums[i] + a0 * weights[0] + a1 * weights[1] + a2 * weights[2] + a3 * weights[3];
    dot0 += a0 * factor;
    dot1 += a1 * factor;
    dot2 += a2 * factor;
    dot3 += a3 * factor;
  }
  return {dot0, dot1, dot2, dot3};
}

template <class T>
void multiply_columns(const DenseMatrix<T>& matrix, Columns local, RowsAndColumns<const T> v,
                      RowsAndColumns<T> terms) {
  const ProcessGrid& grid = matrix.grid();
  Group<T> weights{};
  std::copy_n(&v.by_column[local.first], local.count, weights.begin());
  const Index shared =
      local.count == columns_per_pass ? grid.local_rows(grid.global_column(local.first)) : 0;
  Group<T> dots = multiply_group(matrix.column(local.first), matrix.stride(), shared, weights,
                                 v.by_row.data(), terms.by_row.data());
  for (Index k = 0; k < local.count; ++k) {
    const T* column = matrix.column(local.first + k);
    const Index j = grid.global_column(local.first + k);
    const Index above = grid.local_rows(j);
    for (Index i = shared; i < above; ++i) {
      terms.by_row[i] += column[i] * weights[k];
      dots[k] += column[i] * v.by_row[i];
    }
    terms.by_column[local.first + k] =
        dots[k] + (grid.holds_row(j) ? column[above] * weights[k] : 0);
  }
}

}  // namespace

template <class T>
void multiply_triangle(const DenseMatrix<T>& matrix, RowsAndColumns<const T> v,
                       RowsAndColumns<T> terms, bool runs_backwards) {
  std::ranges::fill(terms.by_row, 0);
  const Index columns = std::ssize(v.by_column);
  const Index groups = (columns + columns_per_pass - 1) / columns_per_pass;
  for (Index k = 0; k < groups; ++k) {
    const Index first = columns_per_pass * (runs_backwards ? groups - 1 - k : k);
    multiply_columns(matrix, {first, std::min(columns_per_pass, columns - first)}, v, terms);
  }
}

template void multiply_triangle(const DenseMatrix<float>&, RowsAndColumns<const float>,
                                RowsAndColumns<float>, bool);
template void multiply_triangle(const DenseMatrix<double>&, RowsAndColumns<const double>,
                                RowsAndColumns<double>, bool);

}  // namespace blocksdp
