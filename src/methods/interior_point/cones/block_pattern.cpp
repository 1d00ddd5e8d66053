#include "methods/interior_point/cones/block_pattern.hpp"

#include <array>

namespace blocksdp::interior {
namespace {

constexpr int fused_columns = 4;

BLOCKSDP_VECTORISED void add_columns(const std::array<const double*, fused_columns>& columns,
                                     const std::array<double, fused_columns>& factors, Span out) {
  const auto [a, b, c, d] = columns;
  const auto [alpha, beta, gamma, delta] = factors;
  double* sum = out.data();
  const std::size_t length = out.size();
  for (std::size_t k = 0; k < length; ++k) {
    sum[k] += alpha * a[k] + beta * b[k] + gamma * c[k] + delta * d[k];
  }
}

BLOCKSDP_VECTORISED double two_dots(const double* a, const double* b, const double* c,
                                    const double* d, Index length) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < length; ++k) sum += a[k] * b[k] + c[k] * d[k];
  return sum;
}

}  // namespace

BlockPattern::BlockPattern(Index order, const std::vector<bool>& is_used) {
  std::vector<std::vector<int>> columns(order);
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i < j; ++i) {
      if (!is_used[packed_position(i, j)]) continue;
      columns[j].push_back(i);
      columns[i].push_back(j);
    }
    columns[j].push_back(j);
  }
  for (const std::vector<int>& column : columns) {
    rows_.insert(rows_.end(), column.begin(), column.end());
    starts_.push_back(std::ssize(rows_));
  }
}

void BlockPattern::multiply(const DenseMatrix<double>& a, ConstSpan d,
                            DenseMatrix<double>& c) const {
  const Index n = a.rows();
  c.reshape(a.grid(), n, n);
  for (Index j = 0; j < n; ++j) {
    const Span out(c.column(j), n);
    std::ranges::fill(out, 0);
    for (Index k = starts_[j]; k < starts_[j + 1];) {
      std::array<const double*, fused_columns> columns{};
      std::array<double, fused_columns> factors{};
      columns.fill(a.column(j));
      for (int slot = 0; slot < fused_columns && k < starts_[j + 1]; ++slot) {
        const Index i = rows_[k++];
        columns[slot] = a.column(i);
        factors[slot] = entry_of(d, i, j);
      }
      add_columns(columns, factors, out);
    }
  }
}

void BlockPattern::sample(const DenseMatrix<double>& a, const DenseMatrix<double>& b,
                          Span out) const {
  const Index n = a.rows();
  for (Index j = 0; j < n; ++j) {
    for (Index k = starts_[j]; k < starts_[j + 1] && rows_[k] <= j; ++k) {
      const Index i = rows_[k];
      out[packed_position(i, j)] = two_dots(a.column(i), b.column(j), b.column(i), a.column(j), n) /
                                   (i == j ? 2 : std::numbers::sqrt2);
    }
  }
}

}  // namespace blocksdp::interior
