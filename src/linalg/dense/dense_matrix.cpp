#include "linalg/dense/dense_matrix.hpp"

#include <fmt/format.h>

#include <limits>
#include <numbers>

#include "blocksdp/error.hpp"

namespace blocksdp {

template <class T>
std::array<int, 9> DenseMatrix<T>::descriptor() const {
  if (!grid_->is_serial() && stride_ * local_columns() > std::numeric_limits<int>::max()) {
    throw InputError(fmt::format(
        "a {} by {} matrix is too large for ScaLAPACK's 32-bit indices on {} ranks; use more ranks",
        rows_, columns_, grid_->comm().size()));
  }
  const auto tile = static_cast<int>(grid_->tile());
  return {1, grid_->context(), static_cast<int>(rows_), static_cast<int>(columns_), tile, tile, 0,
          0, stride()};
}

template <class T>
void DenseMatrix<T>::load_triangle(const ProcessGrid& grid, Index order, ConstSpan segment,
                                   double factor) {
  reshape(grid, order, order);
  const double off_diagonal = factor / std::numbers::sqrt2;
  const double* source = segment.data();
  for (Index local = 0, count = local_columns(); local < count; ++local) {
    const Index j = grid.global_column(local);
    const Index above = grid.local_rows(j);
    T* target = column(local);
#pragma omp simd
    for (Index i = 0; i < above; ++i) target[i] = static_cast<T>(off_diagonal * source[i]);
    source += above;
    if (grid.holds_row(j)) target[above] = static_cast<T>(factor * *source++);
  }
}

template <class T>
void DenseMatrix<T>::store_triangle(Span segment, double factor, ConstSpan base) const {
  const double off_diagonal = factor * std::numbers::sqrt2;
  const bool has_base = !base.empty();
  Index at = 0;
  for (Index local = 0, count = local_columns(); local < count; ++local) {
    const Index j = grid_->global_column(local);
    const Index above = grid_->local_rows(j);
    const T* source = column(local);
    if (has_base) {
#pragma omp simd
      for (Index i = 0; i < above; ++i) segment[at + i] = base[at + i] + off_diagonal * source[i];
    } else {
#pragma omp simd
      for (Index i = 0; i < above; ++i) segment[at + i] = off_diagonal * source[i];
    }
    at += above;
    if (grid_->holds_row(j)) {
      segment[at] = (has_base ? base[at] : 0) + factor * source[above];
      ++at;
    }
  }
}

template class DenseMatrix<float>;
template class DenseMatrix<double>;

}  // namespace blocksdp
