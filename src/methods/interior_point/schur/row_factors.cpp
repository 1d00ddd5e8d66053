#include "methods/interior_point/schur/row_factors.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "linalg/vector.hpp"

namespace blocksdp::interior {
namespace {

constexpr Index most_rank_tried = 24;
constexpr double rank_rounding = 2e-15;

/// A symmetric matrix on the indices that it touches.
struct Compact {
  std::vector<int> support;
  SparseRows rows;  ///< Both triangles, with positions in `support`.

  explicit Compact(std::span<const BlockEntry> row) {
    std::vector<MatrixEntry> entries;
    for (const BlockEntry& entry : row) {
      entries.push_back({entry.i, entry.j, entry.value});
      if (entry.i != entry.j) entries.push_back({entry.j, entry.i, entry.value});
    }
    std::ranges::stable_sort(entries, {}, &MatrixEntry::row);
    for (const MatrixEntry& entry : entries) {
      if (support.empty() || support.back() != entry.row)
        support.push_back(static_cast<int>(entry.row));
    }
    for (auto entry = entries.begin(); const int index : support) {
      for (; entry != entries.end() && entry->row == index; ++entry) {
        rows.add(std::ranges::lower_bound(support, entry->column) - support.begin(), entry->value);
      }
      rows.end_row();
    }
  }

  [[nodiscard]] Index size() const { return std::ssize(support); }
};

// Each way gives u and v in turn, with positions in the support.

void add_unit_vector(Index position, SparseRows& factors) {
  factors.add(position, 1);
  factors.end_row();
}

/// Σ e_p a_pᵀ over the rows a_p.
SparseRows by_support(const Compact& matrix) {
  SparseRows factors;
  for (Index p = 0; p < matrix.size(); ++p) {
    add_unit_vector(p, factors);
    for (Index k = matrix.rows.starts[p]; k < matrix.rows.starts[p + 1]; ++k) {
      factors.add(matrix.rows.positions[k], matrix.rows.values[k]);
    }
    factors.end_row();
  }
  return factors;
}

/// Σ e_p vᵀ + v e_pᵀ, the longest rows first, as suits the arrows of control problems.
SparseRows by_cover(const Compact& matrix) {
  const SparseRows& rows = matrix.rows;
  std::vector<Index> order(matrix.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index p) { return rows.starts[p] - rows.starts[p + 1]; });
  std::vector<bool> is_covered(matrix.size());
  SparseRows factors;
  for (const Index p : order) {
    const auto add_rest_of_row = [&] {
      for (Index k = rows.starts[p]; k < rows.starts[p + 1]; ++k) {
        const Index q = rows.positions[k];
        if (!is_covered[q]) factors.add(q, rows.values[k] / (q == p ? 2 : 1));
      }
      if (factors.nonzeros() == factors.starts.back()) return false;
      factors.end_row();
      return true;
    };
    if (!add_rest_of_row()) continue;
    add_unit_vector(p, factors);
    add_unit_vector(p, factors);
    add_rest_of_row();
    is_covered[p] = true;
  }
  return factors;
}

/// Elimination with complete pivoting, if so many steps leave nothing but rounding.
std::optional<SparseRows> by_rank(const Compact& matrix, Index most_terms) {
  const Index n = matrix.size();
  Vector rest(n * n);
  for (Index p = 0; p < n; ++p) {
    for (Index k = matrix.rows.starts[p]; k < matrix.rows.starts[p + 1]; ++k) {
      rest[p * n + matrix.rows.positions[k]] = matrix.rows.values[k];
    }
  }
  const Vector whole = rest;
  SparseRows factors;
  for (Index terms = 0;; ++terms) {
    const auto pivot = std::ranges::max_element(rest, {}, [](double v) { return std::abs(v); });
    if (*pivot == 0) return factors;
    if (terms == most_terms) return std::nullopt;
    const Index p = (pivot - rest.begin()) / n;
    const Index q = (pivot - rest.begin()) % n;
    const Vector v(rest.begin() + p * n, rest.begin() + (p + 1) * n);
    for (Index i = 0; i < n; ++i) {
      const double u = rest[i * n + q] / v[q];
      if (u == 0) continue;
      factors.add(i, u);
      for (Index j = 0; j < n; ++j) {
        double& entry = rest[i * n + j];
        const double size = std::max(std::abs(entry), std::abs(whole[i * n + j]));
        entry -= u * v[j];
        if (std::abs(entry) <= rank_rounding * size) entry = 0;
      }
    }
    factors.end_row();
    for (Index j = 0; j < n; ++j) {
      if (v[j] != 0) factors.add(j, v[j]);
    }
    factors.end_row();
  }
}

}  // namespace

int append_row_factors(std::span<const BlockEntry> row, SparseRows& factors) {
  const Compact matrix(row);
  SparseRows best = by_support(matrix);
  if (matrix.rows.nonzeros() > matrix.size()) {
    if (SparseRows cover = by_cover(matrix); cover.count() < best.count()) best = std::move(cover);
    if (4 * matrix.rows.nonzeros() >= matrix.size() * matrix.size()) {
      const Index most = std::min(best.count() / 2 - 1, most_rank_tried);
      if (auto low = by_rank(matrix, most)) best = std::move(*low);
    }
  }
  for (Index vector = 0; vector < best.count(); ++vector) {
    for (Index k = best.starts[vector]; k < best.starts[vector + 1]; ++k) {
      factors.add(matrix.support[best.positions[k]], best.values[k]);
    }
    factors.end_row();
  }
  return static_cast<int>(best.count() / 2);
}

}  // namespace blocksdp::interior
