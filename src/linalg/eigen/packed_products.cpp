#include "linalg/eigen/packed_products.hpp"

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

using Packet [[gnu::vector_size(32)]] = double;

/// Four neighbouring entries of a row of a thin matrix.
struct alignas(32) Quad {
  static constexpr Index size = 4;
  Packet lanes;
};

/// Some rows of a thin matrix, in strips of four columns. The last strip is filled up with zeros.
class Strips {
 public:
  Strips(const ThinRows& rows, Index columns)
      : rows_(rows),
        columns_(columns),
        quads_((columns + Quad::size - 1) / Quad::size * rows.size()) {}

  Quad* operator[](Index strip) { return quads_.data() + strip * rows_.size(); }

  void load(ConstSpan thin) {
    Vector part = rows_.fetch(thin);
    for_each_entry(part, [](double entry, double& lane) { lane = entry; });
  }

  void add_to(Span thin, double factor) {
    Vector part(columns_ * rows_.size());
    for_each_entry(part, [factor](double& entry, double lane) { entry = factor * lane; });
    rows_.add(part, thin);
  }

 private:
  template <class Visit>
  void for_each_entry(Span part, Visit visit) {
    const Index height = rows_.size();
    for (Index j = 0; j < columns_; ++j) {
      auto* lanes = reinterpret_cast<double*>((*this)[j / Quad::size]);
      for (Index i = 0; i < height; ++i) {
        visit(part[j * height + i], lanes[Quad::size * i + j % Quad::size]);
      }
    }
  }

  const ThinRows& rows_;
  Index columns_;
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
    const Packet factor = sides.by_row[i].lanes;
    Packet sum = sides.upper[i].lanes;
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

/// The global indices of so many local ones.
template <class Global>
std::vector<Index> list_indices(Index count, Global global) {
  std::vector<Index> indices(count);
  for (Index local = 0; local < count; ++local) indices[local] = global(local);
  return indices;
}

}  // namespace

PackedProducts::PackedProducts(const ProcessGrid& grid, Index order)
    : grid_(grid),
      rows_(grid.comm(), order,
            list_indices(grid.local_rows(order), [&](Index i) { return grid.global_row(i); })),
      columns_(grid.comm(), order, list_indices(grid.local_columns(order), [&](Index j) {
                 return grid.global_column(j);
               })) {
  for (Index j = 0; j < columns_.size(); ++j) {
    column_starts_.push_back(column_starts_.back() + grid.local_rows(columns_[j] + 1));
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

void PackedProducts::multiply(ConstSpan segment, double factor, Vector& thin) const {
  const Index count = std::ssize(thin) / rows_.held();
  const Index strips = (count + Quad::size - 1) / Quad::size;
  Strips by_row(rows_, count);
  Strips by_column(columns_, count);
  Strips upper(rows_, count);
  Strips lower(columns_, count);
  by_row.load(thin);
  by_column.load(thin);

  // S = (U + Uᵀ)/√2, where U is the stored triangle with its diagonal divided by √2.
  for (Index first = 0; first < columns_.size(); first += group_width) {
    const Index end = std::min(first + group_width, columns_.size());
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
  upper.add_to(thin, factor * root_half);
  lower.add_to(thin, factor * root_half);
}

Vector PackedProducts::diagonal(ConstSpan segment, double factor) const {
  Vector part(columns_.size());
  for (Index j = 0; j < columns_.size(); ++j) {
    if (grid_.holds_row(columns_[j])) part[j] = factor * segment[column_starts_[j + 1] - 1];
  }
  Vector thin(columns_.held());
  columns_.add(part, thin);
  return thin;
}

template <class T>
Vector PackedProducts::thin_copy(const DenseMatrix<T>& matrix, Columns columns) const {
  Vector part(rows_.size() * columns.count);
  for (Index j = grid_.local_columns(columns.first); j < grid_.local_columns(columns.end()); ++j) {
    std::copy_n(matrix.column(j), rows_.size(),
                part.begin() + (columns_[j] - columns.first) * rows_.size());
  }
  Vector thin(rows_.held() * columns.count);
  rows_.add(part, thin);
  return thin;
}

template Vector PackedProducts::thin_copy(const DenseMatrix<float>&, Columns) const;
template Vector PackedProducts::thin_copy(const DenseMatrix<double>&, Columns) const;

void PackedProducts::expand(ConstSpan thin, ConstSpan weights, double base_factor, ConstSpan base,
                            Span segment) const {
  if (weights.empty()) return combine(segment, base_factor, base, 0, base);
  const auto count = static_cast<int>(weights.size());
  const auto height = static_cast<int>(rows_.size());
  const auto width = static_cast<int>(columns_.size());
  const Vector by_row = rows_.fetch(thin);
  Vector by_column = columns_.fetch(thin);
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
