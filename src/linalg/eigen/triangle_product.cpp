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

}  // namespace

template <class T>
void TriangleProduct<T>::multiply(const DenseMatrix<T>& matrix, std::span<const T> v,
                                  std::span<T> out) {
  const ProcessGrid& grid = matrix.grid();
  const Index order = std::ssize(v);
  factors_.resize(grid.local_rows(order));
  grid.for_each_row(order, [&](Index local, Index i) { factors_[local] = v[i]; });
  sums_.assign(factors_.size(), 0);
  std::ranges::fill(out, 0);

  // As the order falls by one, each product starts where the last one ended: in the cache.
  const bool runs_backwards = order % 2 != 0;
  const Index columns = grid.local_columns(order);
  const Index groups = (columns + columns_per_pass - 1) / columns_per_pass;
  for (Index k = 0; k < groups; ++k) {
    const Index first = columns_per_pass * (runs_backwards ? groups - 1 - k : k);
    multiply_columns(matrix, {first, std::min(columns_per_pass, columns - first)}, v, out);
  }
  grid.for_each_row(order, [&](Index local, Index i) { out[i] += sums_[local]; });
}

template <class T>
void TriangleProduct<T>::multiply_columns(const DenseMatrix<T>& matrix, Columns local,
                                          std::span<const T> v, std::span<T> out) {
  const ProcessGrid& grid = matrix.grid();
  Group<Index> global{};
  Group<T> weights{};
  for (Index k = 0; k < local.count; ++k) {
    global[k] = grid.global_column(local.first + k);
    weights[k] = v[global[k]];
  }
  const Index shared = local.count == columns_per_pass ? grid.local_rows(global[0]) : 0;
  Group<T> dots = multiply_group(matrix.column(local.first), matrix.stride(), shared, weights,
                                 factors_.data(), sums_.data());
  for (Index k = 0; k < local.count; ++k) {
    const T* column = matrix.column(local.first + k);
    const Index above = grid.local_rows(global[k]);
    for (Index i = shared; i < above; ++i) {
      sums_[i] += column[i] * weights[k];
      dots[k] += column[i] * factors_[i];
    }
    out[global[k]] = dots[k] + (grid.holds_row(global[k]) ? column[above] * weights[k] : 0);
  }
}

template class TriangleProduct<float>;
template class TriangleProduct<double>;

}  // namespace blocksdp
