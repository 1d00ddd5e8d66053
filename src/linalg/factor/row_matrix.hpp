#pragma once

#include <cstddef>
#include <vector>

#include "linalg/vector.hpp"

// Factors are tall and narrow, and every kernel visits them a row at a time.

namespace blocksdp {

/// Memory that starts on a cache line, so that a short row does not straddle two. A large array is
/// mapped by itself: in huge pages, since it is visited at random, and off the heap, which in an
/// MPI process may never shrink.
void* allocate_rows(std::size_t bytes);
void free_rows(void* data, std::size_t bytes);

template <class T>
struct RowAllocator {
  using value_type = T;

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_rows(count * sizeof(T))); }
  void deallocate(T* data, std::size_t count) { free_rows(data, count * sizeof(T)); }
  bool operator==(const RowAllocator&) const = default;
};

/// One row of a factor for each slot.
template <class T>
using FactorSlots = std::vector<T, RowAllocator<T>>;

/// The inner product of two rows, in double precision.
double row_product(const float* u, const float* v, Index width);
double row_product(const double* u, const double* v, Index width);

/// The width of a RowMatrix is 1 or a multiple of this: the numbers in a vector register.
inline constexpr Index pack_width = 4;

/// The width that holds so many columns, the spare ones being zero.
constexpr Index padded_width(Index columns) {
  return columns <= pack_width ? pack_width : (columns + pack_width - 1) / pack_width * pack_width;
}

/// A rank's own rows of a distributed matrix, followed by its copies of others (halo.hpp).
class RowMatrix {
 public:
  RowMatrix() = default;
  /// Of zeros.
  RowMatrix(Index own_rows, Index slots, Index width)
      : own_rows_(own_rows), width_(width), values_(slots * width) {}

  [[nodiscard]] Index own_rows() const { return own_rows_; }
  [[nodiscard]] Index slots() const { return std::ssize(values_) / width_; }
  [[nodiscard]] Index width() const { return width_; }

  [[nodiscard]] Span all() { return values_; }
  [[nodiscard]] ConstSpan all() const { return values_; }
  [[nodiscard]] Span own() { return all().first(own_rows_ * width_); }
  [[nodiscard]] ConstSpan own() const { return all().first(own_rows_ * width_); }
  [[nodiscard]] Span row(Index slot) { return all().subspan(slot * width_, width_); }
  [[nodiscard]] ConstSpan row(Index slot) const { return all().subspan(slot * width_, width_); }

  /// Zeros in as many rows.
  [[nodiscard]] RowMatrix blank(Index width) const { return {own_rows_, slots(), width}; }
  [[nodiscard]] RowMatrix blank() const { return blank(width_); }

  /// Sets `count` columns, from `first` on, to the leading ones of `source`.
  void set_columns(Index first, const RowMatrix& source, Index count);

 private:
  Index own_rows_ = 0;
  Index width_ = 1;
  FactorSlots<double> values_;
};

/// out = u∘v, where `out` may be u.
void multiply_entries(Span out, ConstSpan u, ConstSpan v);

/// out_i = <u_i, v_i> for the first rows, as many as `out` has entries.
void row_products(ConstSpan u, ConstSpan v, Index width, Span out);

/// v_i += α_i u_i for the first rows, as many as `alphas` has entries.
void add_row_multiples(Span v, ConstSpan alphas, ConstSpan u, Index width);

/// heights = Uᵀx
void column_heights(ConstSpan u, ConstSpan x, Span heights);
/// x += α·U·heights
void add_heights(double alpha, ConstSpan u, ConstSpan heights, Span x);

// Products of matrices that are stored by rows, through BLAS. `small` is u_width by v_width.

/// small = UᵀV
void cross_product(ConstSpan u, Index u_width, ConstSpan v, Index v_width, Span small);
/// V += α·U·small
void add_combination(Span v, Index v_width, double alpha, ConstSpan u, Index u_width,
                     ConstSpan small);

}  // namespace blocksdp
