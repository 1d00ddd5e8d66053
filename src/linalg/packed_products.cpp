#include "linalg/packed_products.hpp"

#include <algorithm>
#include <numbers>

#include "linalg/fortran.hpp"

namespace blocksdp {
namespace {

/// A patch fits the second-level cache.
constexpr int patch_rows = 384;
constexpr int patch_columns = 64;

constexpr double root_half = std::numbers::sqrt2 / 2;

/// A matrix by columns within a larger one.
template <class Entry>
struct Strided {
  Entry* data;
  int stride;
};

/// C ← op(A)·op(B) + βC, where C is m by n and `transposes` is "NN", "TN" or "NT".
void patch_product(const char* transposes, int m, int n, int inner, Strided<const double> a,
                   Strided<const double> b, double beta, Strided<double> c) {
  const double one = 1;
  fortran::gemm<double>(transposes, transposes + 1, &m, &n, &inner, &one, a.data, &a.stride, b.data,
                        &b.stride, &beta, c.data, &c.stride, 1, 1);
}

}  // namespace

PackedProducts::PackedProducts(const ProcessGrid& grid, Index order) : grid_(grid), order_(order) {
  for (Index i = 0; i < grid.local_rows(order); ++i) rows_.push_back(grid.global_row(i));
  for (Index j = 0; j < grid.local_columns(order); ++j) {
    columns_.push_back(grid.global_column(j));
    column_starts_.push_back(column_starts_.back() + grid.local_rows(columns_.back() + 1));
  }
  const auto width = static_cast<int>(columns_.size());
  for (int column = 0; column < width; column += patch_columns) {
    const int columns = std::min(patch_columns, width - column);
    const auto height = static_cast<int>(grid.local_rows(columns_[column + columns - 1] + 1));
    for (int row = 0; row < height; row += patch_rows) {
      patches_.push_back({row, column, std::min(patch_rows, height - row), columns});
    }
  }
}

PackedProducts::Run PackedProducts::run_of(const Patch& patch, int column) const {
  const Index j = patch.column + column;
  const Index left = column_starts_[j + 1] - column_starts_[j] - patch.row;
  if (left <= 0) return {0, 0, false};
  const Index length = std::min<Index>(left, patch.rows);
  return {column_starts_[j] + patch.row, length, rows_[patch.row + length - 1] == columns_[j]};
}

Vector PackedProducts::rows_of(ConstSpan thin, const std::vector<Index>& rows) const {
  Vector part(thin.size() / order_ * rows.size());
  auto next = part.begin();
  for (std::size_t start = 0; start < thin.size(); start += order_) {
    for (const Index row : rows) *next++ = thin[start + row];
  }
  return part;
}

void PackedProducts::add_rows(ConstSpan part, const std::vector<Index>& rows, double factor,
                              Span thin) const {
  auto next = part.begin();
  for (std::size_t start = 0; start < thin.size(); start += order_) {
    for (const Index row : rows) thin[start + row] += factor * *next++;
  }
}

void PackedProducts::multiply(ConstSpan segment, double factor, Vector& thin) const {
  if (thin.empty()) return;
  const auto count = static_cast<int>(thin.size() / order_);
  const auto height = static_cast<int>(rows_.size());
  const auto width = static_cast<int>(columns_.size());
  const Vector by_row = rows_of(thin, rows_);
  const Vector by_column = rows_of(thin, columns_);
  Vector upper(by_row.size());
  Vector lower(by_column.size());
  Vector entries(patch_rows * patch_columns);

  // S = (U + Uᵀ)/√2, where U is the stored triangle with its diagonal divided by √2.
  for (const Patch& patch : patches_) {
    for (int column = 0; column < patch.columns; ++column) {
      const Run run = run_of(patch, column);
      double* target = &entries[column * patch.rows];
      std::fill(std::copy_n(&segment[run.start], run.length, target), target + patch.rows, 0);
      if (run.ends_on_diagonal) target[run.length - 1] *= root_half;
    }
    patch_product("NN", patch.rows, count, patch.columns, {entries.data(), patch.rows},
                  {&by_column[patch.column], width}, 1, {&upper[patch.row], height});
    patch_product("TN", patch.columns, count, patch.rows, {entries.data(), patch.rows},
                  {&by_row[patch.row], height}, 1, {&lower[patch.column], width});
  }
  std::ranges::fill(thin, 0);
  add_rows(upper, rows_, factor * root_half, thin);
  add_rows(lower, columns_, factor * root_half, thin);
  grid_.comm().sum_each(thin);
}

void PackedProducts::expand(ConstSpan thin, ConstSpan weights, double base_factor, ConstSpan base,
                            Span segment) const {
  if (weights.empty()) return combine(segment, base_factor, base, 0, base);
  const auto count = static_cast<int>(weights.size());
  const auto height = static_cast<int>(rows_.size());
  const auto width = static_cast<int>(columns_.size());
  const Vector by_row = rows_of(thin, rows_);
  Vector by_column = rows_of(thin, columns_);
  for (Index k = 0; k < count; ++k) {
    scale(Span(by_column).subspan(k * width, width), std::numbers::sqrt2 * weights[k]);
  }

  Vector entries(patch_rows * patch_columns);
  for (const Patch& patch : patches_) {
    patch_product("NT", patch.rows, patch.columns, count, {&by_row[patch.row], height},
                  {&by_column[patch.column], width}, 0, {entries.data(), patch.rows});
    for (int column = 0; column < patch.columns; ++column) {
      const Run run = run_of(patch, column);
      const Span source(&entries[column * patch.rows], run.length);
      const Span target = segment.subspan(run.start, run.length);
      if (run.ends_on_diagonal) source.back() *= root_half;
      if (base_factor == 0) {
        std::ranges::copy(source, target.begin());
      } else {
        combine(target, 1, source, base_factor, base.subspan(run.start, run.length));
      }
    }
  }
}

}  // namespace blocksdp
