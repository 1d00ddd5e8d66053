#include "linalg/eigen/tridiagonaliser.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "linalg/dense/fortran.hpp"
#include "linalg/eigen/triangle_product.hpp"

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

/// The current matrix is the stored one less Σ (vwᵀ + wvᵀ) over the pending pairs (v, w). A rank
/// has those at its own rows and at its own columns.
template <class T>
class Tridiagonaliser {
 public:
  /// H = I − scale·vvᵀ, which leaves `image` above the diagonal entry of a column.
  struct Reflector {
    T scale;
    T image;
    T diagonal;
  };

  explicit Tridiagonaliser(DenseMatrix<T>& matrix)
      : matrix_(matrix),
        grid_(matrix.grid()),
        height_(std::max(matrix.local_rows(), Index{1})),
        width_(std::max(matrix.local_columns(), Index{1})),
        by_row_(2 * most_pending * height_),
        by_column_(2 * most_pending * width_),
        next_row_(2 * most_pending) {
    for (Index local = 0; local < matrix.local_columns(); ++local) {
      const Index j = grid_.global_column(local);
      if (grid_.holds_row(j)) crossings_.push_back({grid_.local_rows(j), local});
    }
  }

  /// For j falling from the last column to the first.
  Reflector eliminate(Index j) {
    fetch_column(j);
    const Reflector reflector = find_reflector(j);
    if (j == 0) return reflector;
    if (grid_.holds_column(j)) {
      std::ranges::copy(at_rows(2 * pending_, j), matrix_.column(grid_.local_columns(j)));
    }
    multiply(j);
    complete_pair(j, reflector.scale);
    if (++pending_ == most_pending) flush(j);
    return reflector;
  }

 private:
  /// An index that is both a row and a column of this rank's.
  struct Crossing {
    Index row;
    Index column;
  };

  /// Below index `end`, of the k-th of v₀, w₀, v₁, w₁, …
  std::span<T> at_rows(Index k, Index end) {
    return std::span(by_row_).subspan(k * height_, grid_.local_rows(end));
  }
  /// Likewise. Each pair is swapped, as the update of the matrix takes it.
  std::span<T> at_columns(Index k, Index end) {
    return std::span(by_column_).subspan((k ^ 1) * width_, grid_.local_columns(end));
  }

  /// The ranks of a grid row share the pending pairs' terms of a sum.
  [[nodiscard]] Columns own_vectors() const {
    const Communicator& row = grid_.along_row();
    const Index first = pending_ * row.rank() / row.size();
    return {2 * first, 2 * (pending_ * (row.rank() + 1) / row.size() - first)};
  }

  /// target −= Σ (v·<w, u> + w·<v, u>) over the own pairs, given those products in order.
  void subtract_terms(std::span<T> products, std::span<T> target) {
    for (std::size_t k = 0; k < products.size(); k += 2) std::swap(products[k], products[k + 1]);
    const auto rows = static_cast<int>(target.size());
    const auto count = static_cast<int>(products.size());
    const auto stride = static_cast<int>(height_);
    fortran::gemv<T>("N", &rows, &count, &minus_one<T>, &by_row_[own_vectors().first * height_],
                     &stride, products.data(), &contiguous, &one<T>, target.data(), &contiguous, 1);
  }

  /// Begins a sum along the grid's column, which brings a vector from the rows to the columns below
  /// `end`. Returns room for `extra` further terms.
  std::span<T> begin_transposing(std::span<const T> by_row, Index end, Index extra) {
    const Index columns = grid_.local_columns(end);
    message_.assign(columns + extra, 0);
    for (const auto [row, column] : crossings_) {
      if (column >= columns) break;
      message_[column] = by_row[row];
    }
    return std::span(message_).last(extra);
  }

  /// The current column j, down to its diagonal, in the place of the next v.
  void fetch_column(Index j) {
    const std::span<T> column = at_rows(2 * pending_, j + 1);
    if (grid_.holds_column(j)) {
      std::copy_n(matrix_.column(grid_.local_columns(j)), column.size(), column.begin());
    } else {
      std::ranges::fill(column, 0);
    }
    const Columns own = own_vectors();
    subtract_terms(std::span(next_row_).subspan(own.first, own.count), column);
    grid_.along_row().sum_each(column);
  }

  /// Turns that column into v, whose last entry is 1.
  Reflector find_reflector(Index j) {
    const Index last = std::max(j - 1, Index{0});
    const std::span<T> column = at_rows(2 * pending_, j + 1);
    const std::span<T> sums = begin_transposing(column, j, 3);
    T squares = 0;
#pragma omp simd reduction(+ : squares)
    for (Index i = 0; i < grid_.local_rows(last); ++i) squares += column[i] * column[i];
    sums[0] = squares;
    if (j > 0 && grid_.holds_row(last)) sums[1] = column[grid_.local_rows(last)];
    if (grid_.holds_row(j)) sums[2] = column.back();
    grid_.along_column().sum_each(std::span(message_));

    // Smaller squares have lost digits to underflow, and their entries are far below rounding.
    constexpr T least_squares = std::numeric_limits<T>::min() / std::numeric_limits<T>::epsilon();
    const T alpha = sums[1];
    const bool reflects = sums[0] > least_squares;
    const T beta = reflects ? -std::copysign(std::sqrt(alpha * alpha + sums[0]), alpha) : alpha;
    const T factor = reflects ? 1 / (alpha - beta) : 0;
    const RowsAndColumns<T> v{at_rows(2 * pending_, j), at_columns(2 * pending_, j)};
    for (T& entry : v.by_row) entry *= factor;
    for (std::size_t k = 0; k < v.by_column.size(); ++k) v.by_column[k] = factor * message_[k];
    if (j > 0 && grid_.holds_row(last)) v.by_row.back() = 1;
    if (j > 0 && grid_.holds_column(last)) v.by_column.back() = 1;
    return {reflects ? (beta - alpha) / beta : 0, beta, sums[2]};
  }

  /// Av, in the place of the next w.
  void multiply(Index j) {
    const RowsAndColumns<const T> v{at_rows(2 * pending_, j), at_columns(2 * pending_, j)};
    const std::span<T> image = at_rows(2 * pending_ + 1, j);
    const Columns own = own_vectors();
    const Index columns = std::ssize(v.by_column);
    message_.assign(columns + own.count, 0);
    // As the order falls by one, each product starts where the last one ended: in the cache.
    multiply_triangle(matrix_, v, {image, std::span(message_).first(columns)}, j % 2 != 0);

    const std::span<T> products = std::span(message_).last(own.count);
    const auto rows = static_cast<int>(image.size());
    const auto count = static_cast<int>(own.count);
    const auto stride = static_cast<int>(height_);
    fortran::gemv<T>("T", &rows, &count, &one<T>, &by_row_[own.first * height_], &stride,
                     v.by_row.data(), &contiguous, &one<T>, products.data(), &contiguous, 1);
    grid_.along_column().sum_each(std::span(message_));

    for (const auto [row, column] : crossings_) {
      if (column >= columns) break;
      image[row] += message_[column];
    }
    subtract_terms(products, image);
    grid_.along_row().sum_each(image);
  }

  /// w = τAv − ½τ²<v, Av>v. The same sum brings row j − 1 of the pairs, for the next column.
  void complete_pair(Index j, T scale) {
    const Index count = 2 * pending_ + 2;
    const RowsAndColumns<const T> v{at_rows(count - 2, j), at_columns(count - 2, j)};
    const RowsAndColumns<T> w{at_rows(count - 1, j), at_columns(count - 1, j)};
    const std::span<T> sums = begin_transposing(w.by_row, j, count + 1);
    for (Index k = 0; grid_.holds_row(j - 1) && k < count; ++k) sums[k] = at_rows(k, j).back();
    T overlap = 0;
#pragma omp simd reduction(+ : overlap)
    for (std::size_t i = 0; i < w.by_row.size(); ++i) overlap += v.by_row[i] * w.by_row[i];
    sums[count] = overlap;
    grid_.along_column().sum_each(std::span(message_));

    const T along = scale * scale * sums[count] / 2;
    const auto finish = [&](std::span<T> out, const T* image, const T* reflector) {
#pragma omp simd
      for (std::size_t i = 0; i < out.size(); ++i) out[i] = scale * image[i] - along * reflector[i];
    };
    finish(w.by_row, w.by_row.data(), v.by_row.data());
    finish(w.by_column, message_.data(), v.by_column.data());
    finish(sums.subspan(count - 1, 1), &sums[count - 1], &sums[count - 2]);
    std::copy_n(sums.begin(), count, next_row_.begin());
  }

  /// Applies the pending pairs to the leading part of that order. A strip also covers some entries
  /// under the diagonal, which nothing reads.
  void flush(Index order) {
    const Index columns = grid_.local_columns(order);
    const auto depth = static_cast<int>(2 * std::exchange(pending_, 0));
    const auto row_stride = static_cast<int>(height_);
    const auto column_stride = static_cast<int>(width_);
    const int stride = matrix_.stride();
    for (Index first = 0; first < columns; first += strip_width) {
      const auto width = static_cast<int>(std::min(strip_width, columns - first));
      const auto height =
          static_cast<int>(grid_.local_rows(grid_.global_column(first + width - 1) + 1));
      fortran::gemm<T>("N", "T", &height, &width, &depth, &minus_one<T>, by_row_.data(),
                       &row_stride, &by_column_[first], &column_stride, &one<T>,
                       matrix_.column(first), &stride, 1, 1);
    }
  }

  DenseMatrix<T>& matrix_;
  const ProcessGrid& grid_;
  Index height_;
  Index width_;
  std::vector<Crossing> crossings_;
  std::vector<T> by_row_;
  std::vector<T> by_column_;
  std::vector<T> next_row_;  ///< The pairs' entries at the index of the next column.
  std::vector<T> message_;
  Index pending_ = 0;
};

}  // namespace

template <class T>
void tridiagonalise_on_grid(DenseMatrix<T>& matrix, std::vector<T>& diagonal,
                            std::vector<T>& off_diagonal, std::span<T> scales) {
  const ProcessGrid& grid = matrix.grid();
  Tridiagonaliser<T> reduction(matrix);
  for (Index j = matrix.rows() - 1; j >= 0; --j) {
    const auto reflector = reduction.eliminate(j);
    diagonal[j] = reflector.diagonal;
    if (j > 0) off_diagonal[j - 1] = reflector.image;
    if (grid.holds_column(j)) scales[grid.local_columns(j)] = reflector.scale;
  }
  // Different processors may round differently, and PxSTEDC branches on these.
  grid.comm().broadcast_sequence(diagonal);
  grid.comm().broadcast_sequence(off_diagonal);
}

template void tridiagonalise_on_grid(DenseMatrix<float>&, std::vector<float>&, std::vector<float>&,
                                     std::span<float>);
template void tridiagonalise_on_grid(DenseMatrix<double>&, Vector&, Vector&, Span);

}  // namespace blocksdp
