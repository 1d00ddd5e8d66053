#include "linalg/eigen/matrix_batch.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numbers>

// Householder's reduction and the explicitly shifted QL iteration, on matrices of unit norm. The
// lanes share every branch, so zero pivots are nudged rather than skipped.

namespace blocksdp {
namespace {

using Lanes = MatrixBatch::Lanes;

/// Rows are taken so many at a time, to hide the latency of each one's chain of operations.
constexpr Index row_group = 4;
constexpr Index most_sweeps = 60;
constexpr double negligible_coupling = 2e-16;

/// The batch's arrays. Everything that takes them is inlined, to share its caller's instruction
/// set.
struct BatchArrays {
  Index order;
  Lanes* square;
  Lanes* d;  ///< The diagonal.
  Lanes* e;  ///< e[i] couples i and i + 1.
  Lanes* p;
  Lanes* q;

  [[nodiscard, gnu::always_inline]] Lanes* row(Index i) const { return square + i * order; }
};

/// a ← √a, never quite zero, with the sign of `sign`.
[[gnu::always_inline]] inline void take_root(Lanes& a, const Lanes& sign) {
  std::array<double, MatrixBatch::width> roots;  // NOLINT(*-member-init)
#pragma omp simd
  for (Index k = 0; k < MatrixBatch::width; ++k)
    roots[k] = std::copysign(std::sqrt(a.v[k] + 1e-200), sign.v[k]);
  std::memcpy(&a, roots.data(), sizeof a);
}

/// Rounds what is far below the rounding error to zero, before it can decay to a slow subnormal.
[[gnu::always_inline]] inline void flush(Lanes& a) { a.v = (a.v + 0x1p-12) - 0x1p-12; }

/// Keeps a pivot's square from vanishing, by far less than the rounding error.
[[gnu::always_inline]] inline void nudge(Lanes& a) { a.v += 1e-60; }

/// A ← (I − uuᵀ)A(I − uuᵀ) on the lower triangle of the leading block.
[[gnu::always_inline]] inline void reflect(const BatchArrays& a, const Lanes* u, Index size) {
  Lanes* p = a.p;
  for (Index i = 0; i < size; ++i) {
    const Lanes* row = a.row(i);
    const Lanes own = u[i];
    Lanes sum{row[i].v * own.v};
    for (Index j = 0; j < i; ++j) {
      sum.v += row[j].v * u[j].v;
      p[j].v += row[j].v * own.v;
    }
    p[i] = sum;
  }
  Lanes product{};
  for (Index i = 0; i < size; ++i) product.v += u[i].v * p[i].v;
  for (Index i = 0; i < size; ++i) p[i].v -= 0.5 * product.v * u[i].v;
  for (Index i = 0; i < size; ++i) {
    Lanes* row = a.row(i);
    const Lanes own_u = u[i];
    const Lanes own_p = p[i];
    for (Index j = 0; j <= i; ++j) row[j].v = row[j].v - own_u.v * p[j].v - own_p.v * u[j].v;
  }
}

/// Leaves each reflector in the row that it cleared.
[[gnu::always_inline]] inline void reduce_to_tridiagonal(const BatchArrays& a) {
  for (Index i = a.order - 1; i > 0; --i) {
    Lanes* u = a.row(i);
    for (Index j = 0; j < i; ++j) flush(u[j]);
    nudge(u[i - 1]);
    Lanes length{};
    for (Index j = 0; j < i; ++j) length.v += u[j].v * u[j].v;
    take_root(length, u[i - 1]);
    a.d[i] = u[i];
    a.e[i - 1].v = -length.v;
    u[i - 1].v += length.v;
    Lanes factor{1 / (length.v * u[i - 1].v)};
    take_root(factor, length);
    for (Index j = 0; j < i; ++j) u[j].v *= factor.v;
    reflect(a, u, i);
  }
  a.d[0] = a.row(0)[0];
}

/// Replaces the reflectors by their product.
[[gnu::always_inline]] inline void accumulate_reflectors(const BatchArrays& a) {
  for (Index size = 0; size < a.order; ++size) {
    Lanes* u = a.row(size);
    std::fill_n(a.p, size, Lanes{});
    for (Index i = 0; i < size; ++i) {
      const Lanes own = u[i];
      for (Index j = 0; j < size; ++j) a.p[j].v += own.v * a.row(i)[j].v;
    }
    for (Index i = 0; i < size; ++i) {
      const Lanes own = u[i];
      for (Index j = 0; j < size; ++j) a.row(i)[j].v -= own.v * a.p[j].v;
      a.row(i)[size] = Lanes{};
    }
    std::fill_n(u, size + 1, Lanes{});
    u[size].v += 1;
  }
}

/// One QL step on the rows from `first` on. Leaves its cosines in p and its sines in q.
[[gnu::always_inline]] inline void sweep(const BatchArrays& a, Index first) {
  Lanes pivot = a.d[a.order - 1];
  Lanes c{};
  Lanes s{};
  c.v += 1;
  for (Index i = a.order - 2; i >= first; --i) {
    const Lanes g{c.v * a.e[i].v};
    const Lanes h{c.v * pivot.v};
    nudge(pivot);
    Lanes r{pivot.v * pivot.v + a.e[i].v * a.e[i].v};
    take_root(r, pivot);
    a.e[i + 1].v = s.v * r.v;
    flush(a.e[i + 1]);
    const Lanes inverse{1 / r.v};
    a.q[i].v = s.v = a.e[i].v * inverse.v;
    a.p[i].v = c.v = pivot.v * inverse.v;
    pivot.v = c.v * a.d[i].v - s.v * g.v;
    a.d[i + 1].v = h.v + s.v * (c.v * g.v + s.v * a.d[i].v);
  }
  a.e[first].v = s.v * pivot.v;
  flush(a.e[first]);
  a.d[first].v = c.v * pivot.v;
}

/// Applies the last sweep's rotations to the eigenvectors.
[[gnu::always_inline]] inline void rotate(const BatchArrays& a, Index first) {
  for (Index top = 0; top < a.order; top += row_group) {
    std::array<Lanes, row_group> carried;  // NOLINT(*-member-init)
#pragma GCC unroll row_group
    for (Index k = 0; k < row_group; ++k) carried[k].v = a.row(top + k)[a.order - 1].v;
    for (Index i = a.order - 2; i >= first; --i) {
      const Lanes c{a.p[i].v};
      const Lanes s{a.q[i].v};
#pragma GCC unroll row_group
      for (Index k = 0; k < row_group; ++k) {
        Lanes* row = a.row(top + k);
        const Lanes entry{row[i].v};
        row[i + 1].v = s.v * entry.v + c.v * carried[k].v;
        carried[k].v = c.v * entry.v - s.v * carried[k].v;
      }
    }
#pragma GCC unroll row_group
    for (Index k = 0; k < row_group; ++k) a.row(top + k)[first].v = carried[k].v;
  }
}

[[gnu::always_inline]] inline bool is_coupled(const Lanes& e) {
  bool found = false;
  for (Index k = 0; k < MatrixBatch::width; ++k) found |= std::abs(e.v[k]) > negligible_coupling;
  return found;
}

[[gnu::always_inline]] inline bool diagonalise(const BatchArrays& a) {
  Lanes total_shift{};
  for (Index first = 0; first < a.order; ++first) {
    for (Index sweeps = 0; first + 1 < a.order && is_coupled(a.e[first]); ++sweeps) {
      if (sweeps == most_sweeps) return false;
      // Wilkinson's shift
      const Lanes half{0.5 * (a.d[first + 1].v - a.d[first].v)};
      const Lanes coupling{a.e[first].v * a.e[first].v};
      Lanes root{half.v * half.v + coupling.v};
      take_root(root, half);
      const Lanes shift{a.d[first].v - coupling.v / (half.v + root.v)};
      for (Index i = first; i < a.order; ++i) a.d[i].v -= shift.v;
      total_shift.v += shift.v;
      sweep(a, first);
      rotate(a, first);
    }
    a.d[first].v += total_shift.v;
  }
  return true;
}

/// The lower triangle of VΛ₊Vᵀ, by rows.
[[gnu::always_inline]] inline void rebuild(const BatchArrays& a, Lanes* triangle) {
  for (Index j = 0; j < a.order; ++j) {
    for (Index k = 0; k < MatrixBatch::width; ++k) a.q[j].v[k] = std::max(a.d[j].v[k], 0.0);
  }
  for (Index i = 0; i < a.order; triangle += ++i) {
    for (Index j = 0; j < a.order; ++j) a.p[j].v = a.row(i)[j].v * a.q[j].v;
    for (Index top = 0; top <= i; top += row_group) {
      std::array<Lanes, row_group> sums{};
      for (Index j = 0; j < a.order; ++j) {
#pragma GCC unroll row_group
        for (Index k = 0; k < row_group; ++k) sums[k].v += a.p[j].v * a.row(top + k)[j].v;
      }
      // What spills past this row is overwritten by the next.
#pragma GCC unroll row_group
      for (Index k = 0; k < row_group; ++k) triangle[top + k].v = sums[k].v;
    }
  }
}

BLOCKSDP_VECTORISED bool project_batch(BatchArrays arrays, Lanes* triangle) {
  reduce_to_tridiagonal(arrays);
  accumulate_reflectors(arrays);
  if (!diagonalise(arrays)) return false;
  rebuild(arrays, triangle);
  return true;
}

}  // namespace

void MatrixBatch::reset(Index order) {
  order_ = order;
  square_.assign((order + row_group) * order, Lanes{});
  triangle_.resize(order * (order + 1) / 2 + row_group);
  diagonal_.resize(order);
  scratch_.resize(3 * order);
  // Where a matrix is smaller or missing, the padding has no positive part.
  for (Index i = 0; i < order; ++i) square_[i * order + i].v -= 1;
}

void MatrixBatch::load(Index lane, Index order, ConstSpan triangle) {
  const double size = units_.at(lane) = std::sqrt(local_dot(triangle, triangle));
  const double factor = size == 0 ? 0 : 1 / size;
  const double* entry = triangle.data();
  for (Index i = 0; i < order; ++i) {
    Lanes* row = &square_[i * order_];
    for (Index j = 0; j < i; ++j) row[j].v[lane] = factor / std::numbers::sqrt2 * *entry++;
    row[i].v[lane] = factor * *entry++;
  }
}

bool MatrixBatch::take_positive_parts() {
  Lanes* spare = scratch_.data();
  return project_batch(
      {order_, square_.data(), diagonal_.data(), spare, spare + order_, spare + 2 * order_},
      triangle_.data());
}

Index MatrixBatch::store(Index lane, Index order, Span triangle) const {
  const double unit = units_.at(lane);
  for (Index i = 0, k = 0; i < order; ++i, ++k) {
    for (Index j = 0; j < i; ++j, ++k)
      triangle[k] = unit * std::numbers::sqrt2 * triangle_[k].v[lane];
    triangle[k] = unit * triangle_[k].v[lane];
  }
  return std::ranges::count_if(diagonal_,
                               [&](const Lanes& value) { return value.v[lane] > 1e-50; });
}

}  // namespace blocksdp
