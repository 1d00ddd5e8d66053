#include "linalg/dense/packed_products.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "linalg/dense/fortran.hpp"

namespace blocksdp {
namespace {

/// A patch fits the second-level cache.
constexpr int patch_rows = 384;
constexpr int patch_columns = 64;

constexpr double root_half = std::numbers::sqrt2 / 2;

using Lanes [[gnu::vector_size(32)]] = double;

/// Four neighbouring entries of a row of a thin matrix.
struct alignas(32) Quad {
  static constexpr Index size = 4;
  Lanes lanes;
};

/// Some rows of a thin matrix, in strips of four columns.
class Strips {
 public:
  Strips(Index count, const std::vector<Index>& rows) : rows_(rows), quads_(count * rows.size()) {}

  Quad* operator[](Index strip) { return quads_.data() + strip * rows_.size(); }

  void load(ConstSpan thin, Index order) {
    Quad* quad = quads_.data();
    for (Index start = 0; start < std::ssize(thin); start += Quad::size * order) {
      for (const Index row : rows_) {
        const double* first = &thin[start + row];
        (quad++)->lanes = Lanes{first[0], first[order], first[2 * order], first[3 * order]};
      }
    }
  }

  void add_to(Span thin, Index order, double factor) const {
    const Quad* quad = quads_.data();
    for (Index start = 0; start < std::ssize(thin); start += Quad::size * order) {
      for (const Index row : rows_) {
#pragma GCC unroll 4
        for (Index k = 0; k < Quad::size; ++k) {
          thin[start + k * order + row] += factor * quad->lanes[k];
        }
        ++quad;
      }
    }
  }

 private:
  const std::vector<Index>& rows_;
  std::vector<Quad> quads_;
};

/// One strip of V, at the local rows and columns, and of UV and UᵀV.
struct Sides {
  const Quad* by_row;
  const Quad* by_column;
  Quad* upper;
  Quad* lower;
};

/// So many columns' factors and sums fill sixteen vector registers.
constexpr Index group_width = 6;

/// Both products, for the first `height` rows of a group of columns. BLAS would copy the triangle
/// three times, which for a thin matrix costs as much as the arithmetic.
BLOCKSDP_VECTORISED void multiply_group(const double* segment, const Index* starts, Index first,
                                        Index height, Sides sides) {
  std::array<const double*, group_width> columns{};
  std::array<Quad, group_width> factors{};
  std::array<Quad, group_width> sums{};
#pragma GCC unroll 6
  for (Index j = 0; j < group_width; ++j) {
    columns[j] = segment + starts[j];
    factors[j].lanes = sides.by_column[first + j].lanes;
  }
  for (Index i = 0; i < height; ++i) {
    const Lanes factor = sides.by_row[i].lanes;
    Lanes sum = sides.upper[i].lanes;
#pragma GCC unroll 6
    for (Index j = 0; j < group_width; ++j) {
      sums[j].lanes += columns[j][i] * factor;
      sum += columns[j][i] * factors[j].lanes;
    }
    sides.upper[i].lanes = sum;
  }
#pragma GCC unroll 6
  for (Index j = 0; j < group_width; ++j) sides.lower[first + j].lanes += sums[j].lanes;
}

/// The same for column `j` alone, from row `first` on.
BLOCKSDP_VECTORISED void multiply_column(ConstSpan column, Index j, Index first, bool has_diagonal,
                                         const Sides& sides) {
  for (Index i = first; i < std::ssize(column); ++i) {
    const double entry = column[i] * (has_diagonal && i + 1 == std::ssize(column) ? root_half : 1);
    sides.upper[i].lanes += entry * sides.by_column[j].lanes;
    sides.lower[j].lanes += entry * sides.by_row[i].lanes;
  }
}

}  // namespace

PackedProducts::PackedProducts(const ProcessGrid& grid, Index order) : grid_(grid), order_(order) {
  grid.for_each_row(order, [&](Index /*local*/, Index i) { rows_.push_back(i); });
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

void PackedProducts::multiply(ConstSpan segment, double factor, Vector& thin) const {
  const Index length = std::ssize(thin);
  const Index strips = (length / order_ + Quad::size - 1) / Quad::size;
  thin.resize(strips * Quad::size * order_);
  Strips by_row(strips, rows_);
  Strips by_column(strips, columns_);
  Strips upper(strips, rows_);
  Strips lower(strips, columns_);
  by_row.load(thin, order_);
  by_column.load(thin, order_);

  // S = (U + Uᵀ)/√2, where U is the stored triangle with its diagonal divided by √2.
  for (Index first = 0; first < std::ssize(columns_); first += group_width) {
    const Index end = std::min(first + group_width, std::ssize(columns_));
    const Index shared = end - first == group_width ? grid_.local_rows(columns_[first]) : 0;
    for (Index strip = 0; strip < strips; ++strip) {
      const Sides sides{by_row[strip], by_column[strip], upper[strip], lower[strip]};
      if (shared > 0) multiply_group(segment.data(), &column_starts_[first], first, shared, sides);
      for (Index j = first; j < end; ++j) {
        const ConstSpan column =
            segment.subspan(column_starts_[j], column_starts_[j + 1] - column_starts_[j]);
        const bool has_diagonal = !column.empty() && rows_[column.size() - 1] == columns_[j];
        multiply_column(column, j, shared, has_diagonal, sides);
      }
    }
  }
  std::ranges::fill(thin, 0);
  upper.add_to(thin, order_, factor * root_half);
  lower.add_to(thin, order_, factor * root_half);
  thin.resize(length);
  grid_.comm().sum_each(thin);
}

Vector PackedProducts::diagonal(ConstSpan segment, double factor) const {
  Vector entries(order_);
  for (std::size_t j = 0; j < columns_.size(); ++j) {
    if (grid_.holds_row(columns_[j])) {
      entries[columns_[j]] = factor * segment[column_starts_[j + 1] - 1];
    }
  }
  grid_.comm().sum_each(entries);
  return entries;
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

  const double one = 1;
  const double zero = 0;
  Vector entries(patch_rows * patch_columns);
  for (const Patch& patch : patches_) {
    fortran::gemm<double>("N", "T", &patch.rows, &patch.columns, &count, &one, &by_row[patch.row],
                          &height, &by_column[patch.column], &width, &zero, entries.data(),
                          &patch.rows, 1, 1);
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
