#include "linalg/eigen/tridiagonaliser.hpp"

#include <algorithm>
#include <utility>

#include "linalg/dense/fortran.hpp"

namespace blocksdp {
namespace {

constexpr Index most_pending = 32;

/// The stored triangle is updated in strips of so many local columns.
constexpr Index strip_width = 96;

constexpr int contiguous = 1;
template <class T>
constexpr T one = 1;
template <class T>
constexpr T minus_one = -1;
template <class T>
constexpr T zero = 0;

}  // namespace

template <class T>
bool Tridiagonaliser<T>::suits(const DenseMatrix<T>& matrix) {
  return matrix.rows() >= 2 * most_pending * matrix.grid().comm().size();
}

template <class T>
void Tridiagonaliser<T>::reduce(DenseMatrix<T>& matrix, std::vector<T>& diagonal,
                                std::vector<T>& off_diagonal, std::span<T> scales) && {
  const ProcessGrid& grid = matrix.grid();
  height_ = matrix.rows();
  panel_.resize(2 * most_pending * height_);
  weights_.resize(2 * most_pending);

  for (Index j = matrix.rows() - 1; j > 0; --j) {
    const std::span<T> v = fetch_column(matrix, j);
    const auto length = static_cast<int>(j);
    T scale = 0;
    // The sum gave every rank the same column, so all find the same reflector.
    fortran::larfg<T>(&length, &v[j - 1], v.data(), &contiguous, &scale);
    diagonal[j] = v[j];
    off_diagonal[j - 1] = std::exchange(v[j - 1], 1);
    if (grid.holds_column(j)) {
      T* column = matrix.column(grid.local_columns(j));
      grid.for_each_row(j, [&](Index local, Index i) { column[local] = v[i]; });
      scales[grid.local_columns(j)] = scale;
    }
    find_partner(matrix, j, scale);
    if (++pending_ == most_pending) flush(matrix, j);
  }
  diagonal[0] = fetch_column(matrix, 0)[0];

  // Different processors may round differently, and PxSTEDC branches on these.
  grid.comm().broadcast_sequence(diagonal);
  grid.comm().broadcast_sequence(off_diagonal);
}

template <class T>
std::span<T> Tridiagonaliser<T>::fetch_column(const DenseMatrix<T>& matrix, Index j) {
  const ProcessGrid& grid = matrix.grid();
  const std::span<T> whole(panel_column(2 * pending_), j + 1);
  std::ranges::fill(whole, 0);
  if (grid.holds_column(j)) {
    const T* column = matrix.column(grid.local_columns(j));
    grid.for_each_row(j + 1, [&](Index local, Index i) { whole[i] = column[local]; });
  }
  const Columns pairs = own_pairs(grid.comm());
  for (Index k = 0; k < 2 * pairs.count; ++k) weights_[k] = panel_column(2 * pairs.first + k)[j];
  subtract_terms(pairs, whole);
  grid.comm().sum_each(whole);
  return whole;
}

template <class T>
void Tridiagonaliser<T>::find_partner(const DenseMatrix<T>& matrix, Index j, T scale) {
  const Communicator& comm = matrix.grid().comm();
  const std::span<const T> v(panel_column(2 * pending_), j);
  const std::span<T> w(panel_column(2 * pending_ + 1), j);
  product_.multiply(matrix, v, w);

  const Columns pairs = own_pairs(comm);
  const auto rows = static_cast<int>(j);
  const auto columns = static_cast<int>(2 * pairs.count);
  const auto stride = static_cast<int>(height_);
  fortran::gemv<T>("T", &rows, &columns, &one<T>, panel_column(2 * pairs.first), &stride, v.data(),
                   &contiguous, &zero<T>, weights_.data(), &contiguous, 1);
  subtract_terms(pairs, w);
  comm.sum_each(w);

  // w = τAv − ½τ²<v, Av>v
  T overlap = 0;
#pragma omp simd reduction(+ : overlap)
  for (Index i = 0; i < j; ++i) overlap += v[i] * w[i];
  const T along = scale * scale * overlap / 2;
#pragma omp simd
  for (Index i = 0; i < j; ++i) w[i] = scale * w[i] - along * v[i];
}

template <class T>
void Tridiagonaliser<T>::flush(DenseMatrix<T>& matrix, Index order) {
  const ProcessGrid& grid = matrix.grid();
  const auto rows = static_cast<int>(grid.local_rows(order));
  const Index columns = grid.local_columns(order);
  const auto depth = static_cast<int>(2 * pending_);
  by_row_.resize(Index{rows} * depth);
  by_column_.resize(columns * depth);
  for (Index k = 0; k < depth; ++k) {
    const T* source = panel_column(k);
    grid.for_each_row(order, [&](Index local, Index i) { by_row_[k * rows + local] = source[i]; });
  }
  for (Index local = 0; local < columns; ++local) {
    const Index j = grid.global_column(local);
    for (Index k = 0; k < depth; k += 2) {
      by_column_[local * depth + k] = panel_column(k + 1)[j];
      by_column_[local * depth + k + 1] = panel_column(k)[j];
    }
  }

  // A strip also covers some entries under the diagonal, which nothing reads.
  const int stride = matrix.stride();
  for (Index first = 0; first < columns && rows > 0; first += strip_width) {
    const auto width = static_cast<int>(std::min(strip_width, columns - first));
    const auto height =
        static_cast<int>(grid.local_rows(grid.global_column(first + width - 1) + 1));
    fortran::gemm<T>("N", "N", &height, &width, &depth, &minus_one<T>, by_row_.data(), &rows,
                     &by_column_[first * depth], &depth, &one<T>, matrix.column(first), &stride, 1,
                     1);
  }
  height_ = order;
  pending_ = 0;
}

template <class T>
Columns Tridiagonaliser<T>::own_pairs(const Communicator& comm) const {
  const Index first = pending_ * comm.rank() / comm.size();
  return {first, pending_ * (comm.rank() + 1) / comm.size() - first};
}

template <class T>
void Tridiagonaliser<T>::subtract_terms(Columns pairs, std::span<T> target) {
  for (Index k = 0; k < pairs.count; ++k) std::swap(weights_[2 * k], weights_[2 * k + 1]);
  const auto rows = static_cast<int>(target.size());
  const auto columns = static_cast<int>(2 * pairs.count);
  const auto stride = static_cast<int>(height_);
  fortran::gemv<T>("N", &rows, &columns, &minus_one<T>, panel_column(2 * pairs.first), &stride,
                   weights_.data(), &contiguous, &one<T>, target.data(), &contiguous, 1);
}

template class Tridiagonaliser<float>;
template class Tridiagonaliser<double>;

}  // namespace blocksdp
