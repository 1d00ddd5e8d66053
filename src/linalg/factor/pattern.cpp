#include "linalg/factor/pattern.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "linalg/dense/fortran.hpp"
#include "linalg/factor/pack.hpp"

// The kernels are all inlined into their entry points, to be compiled for each vector width.

namespace blocksdp {
namespace {

/// Below these the sparse kernels beat GEMM, which must also fill and pack a square matrix.
constexpr Index narrowest_for_gemm = 32;
constexpr double sparsest_for_gemm = 0.6;

struct Pairs {
  std::span<const Index> starts;
  const Slot* partners;
};

/// `Count` neighbouring registers of each row of a matrix; with a count of 0, its only column.
template <int Count>
struct Panel {
  static constexpr int count = std::max(Count, 1);

  template <class Number>
  [[gnu::always_inline]] auto* operator()(Number* matrix, Index slot) const {
    if constexpr (Count == 0) {
      return matrix + slot;
    } else {
      return packs_of(matrix + slot * width + first);
    }
  }

  Index width;
  Index first;
};

[[gnu::always_inline]] inline double lane_sum(double value) { return value; }
using blocksdp::lane_sum;

/// Runs the kernel on panels that are narrow enough for a row's part to stay in registers.
template <class Kernel>
[[gnu::always_inline]] inline void for_each_panel(Index width, const Kernel& kernel) {
  if (width == 1) return kernel(Panel<0>{1, 0});
  Index first = 0;
  for (; width - first >= 4 * pack_width; first += 4 * pack_width) kernel(Panel<4>{width, first});
  if (width - first == 3 * pack_width) kernel(Panel<3>{width, first});
  if (width - first == 2 * pack_width) kernel(Panel<2>{width, first});
  if (width - first == pack_width) kernel(Panel<1>{width, first});
}

// NOLINTBEGIN(modernize-avoid-c-arrays): a template argument would lose a Pack's alignment.

struct SampleKernel {
  template <class Part>
  [[gnu::always_inline]] void operator()(Part part) const {
    using Register = decltype(*part(out, 0) + 0.0);
    for (Index i = 0; i + 1 < std::ssize(pairs.starts); ++i) {
      if (pairs.starts[i] == pairs.starts[i + 1]) continue;
      Register u_i[Part::count];
      Register v_i[Part::count];
#pragma GCC unroll 4
      for (int c = 0; c < Part::count; ++c) {
        u_i[c] = part(u, i)[c];
        v_i[c] = part(v, i)[c];
      }
      for (Index k = pairs.starts[i], end = pairs.starts[i + 1]; k < end; ++k) {
        const Index j = pairs.partners[k];
        Register sum{};
#pragma GCC unroll 4
        for (int c = 0; c < Part::count; ++c)
          sum += u_i[c] * part(v, j)[c] + v_i[c] * part(u, j)[c];
        out[k] = part.first == 0 ? lane_sum(sum) : out[k] + lane_sum(sum);
      }
    }
  }

  Pairs pairs;
  const double* u;
  const double* v;
  double* out;
};

template <bool HasSecond>
struct ProductKernel {
  template <class Part>
  [[gnu::always_inline]] void operator()(Part part) const {
    using Register = decltype(*part(out, 0) + 0.0);
    for (Index i = 0; i + 1 < std::ssize(pairs.starts); ++i) {
      if (pairs.starts[i] == pairs.starts[i + 1]) continue;
      Register p_i[Part::count];
      Register v_i[Part::count];
      Register sum[Part::count] = {};
#pragma GCC unroll 4
      for (int c = 0; c < Part::count; ++c) {
        p_i[c] = part(p, i)[c];
        v_i[c] = part(v, i)[c];
      }
      for (Index k = pairs.starts[i], end = pairs.starts[i + 1]; k < end; ++k) {
        const Index j = pairs.partners[k];
        const double s_k = s[k];
        const double t_k = t[k];
        const auto* p_j = part(p, j);
        const auto* v_j = part(v, j);
        auto* out_j = part(out, j);
#pragma GCC unroll 4
        for (int c = 0; c < Part::count; ++c) {
          sum[c] += HasSecond ? s_k * p_j[c] + t_k * v_j[c] : s_k * p_j[c];
          out_j[c] += HasSecond ? s_k * p_i[c] + t_k * v_i[c] : s_k * p_i[c];
        }
      }
#pragma GCC unroll 4
      for (int c = 0; c < Part::count; ++c) part(out, i)[c] += sum[c];
    }
  }

  Pairs pairs;
  const double* s;
  const double* p;
  const double* t;
  const double* v;
  double* out;
};

// NOLINTEND(modernize-avoid-c-arrays)

BLOCKSDP_VECTORISED void run_kernel(Index width, SampleKernel kernel) {
  for_each_panel(width, kernel);
}
BLOCKSDP_VECTORISED void run_kernel(Index width, ProductKernel<false> kernel) {
  for_each_panel(width, kernel);
}
BLOCKSDP_VECTORISED void run_kernel(Index width, ProductKernel<true> kernel) {
  for_each_panel(width, kernel);
}

}  // namespace

Pattern::Pattern(Index slots, std::span<const Pair> pairs, SparseRows vectors,
                 std::vector<Slot>& terms)
    : vectors_(std::move(vectors)) {
  std::vector<Index> ends(slots + 1);
  for (const auto [i, j] : pairs) ++ends[std::min(i, j) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Slot> sorted(pairs.size());
  for (Slot k = 0; k < std::ssize(pairs); ++k) sorted[ends[std::min(pairs[k].i, pairs[k].j)]++] = k;

  const auto partner = [&](Slot k) { return std::max(pairs[k].i, pairs[k].j); };
  terms.resize(pairs.size());
  partners_.reserve(pairs.size());
  for (Index i = 0, begin = 0; i < slots; begin = ends[i++]) {
    const auto row = std::span(sorted).subspan(begin, ends[i] - begin);
    if (!std::ranges::is_sorted(row, {}, partner)) std::ranges::sort(row, {}, partner);
    for (const Slot k : row) {
      if (this->pairs() == starts_.back() || partners_.back() != partner(k)) {
        partners_.push_back(partner(k));
      }
      terms[k] = static_cast<Slot>(this->pairs() - 1);
    }
    starts_.push_back(this->pairs());
  }
}

void Pattern::sample(const RowMatrix& u, const RowMatrix& v, Span out) const {
  if (suits_gemm(u.width())) {
    sample_by_gemm(u, v, out);
  } else {
    run_kernel(
        u.width(),
        SampleKernel{{starts_, partners_.data()}, u.all().data(), v.all().data(), out.data()});
  }
  for (Index k = 0; k < vectors_.count(); ++k)
    out[pairs() + k] = local_dot(image(k, u), image(k, v));
}

void Pattern::add_product(ConstSpan s, const RowMatrix& p, RowMatrix& out) const {
  if (suits_gemm(p.width())) {
    add_product_by_gemm(s, p, out);
  } else {
    run_kernel(p.width(), ProductKernel<false>{{starts_, partners_.data()},
                                               s.data(),
                                               p.all().data(),
                                               s.data(),
                                               p.all().data(),
                                               out.all().data()});
  }
  add_vector_products(s, p, out);
}

void Pattern::add_products(ConstSpan s, const RowMatrix& p, ConstSpan t, const RowMatrix& v,
                           RowMatrix& out) const {
  if (suits_gemm(p.width())) {
    add_product_by_gemm(s, p, out);
    add_product_by_gemm(t, v, out);
  } else {
    run_kernel(p.width(), ProductKernel<true>{{starts_, partners_.data()},
                                              s.data(),
                                              p.all().data(),
                                              t.data(),
                                              v.all().data(),
                                              out.all().data()});
  }
  add_vector_products(s, p, out);
  add_vector_products(t, v, out);
}

void Pattern::add_diagonal(ConstSpan s, Span out) const {
  for (Index i = 0; i + 1 < std::ssize(starts_); ++i) {
    if (starts_[i] < starts_[i + 1] && partners_[starts_[i]] == i) out[i] += 2 * s[starts_[i]];
  }
  for (Index k = 0; k < vectors_.count(); ++k) {
    for (Index e = vectors_.starts[k]; e < vectors_.starts[k + 1]; ++e) {
      out[vectors_.positions[e]] += s[pairs() + k] * square(vectors_.values[e]);
    }
  }
}

bool Pattern::suits_gemm(Index width) const {
  const double places = square(static_cast<double>(starts_.size())) / 2;
  return width >= narrowest_for_gemm && pairs() > 1 &&
         static_cast<double>(pairs()) >= sparsest_for_gemm * places;
}

// To BLAS a matrix stored by rows is its transpose, so the pairs lie in the lower triangle.

void Pattern::sample_by_gemm(const RowMatrix& u, const RowMatrix& v, Span out) const {
  const Index order = u.slots();
  const auto n = static_cast<int>(order);
  const auto width = static_cast<int>(u.width());
  const double one = 1;
  const double zero = 0;
  dense_.resize(order * order);
  fortran::syr2k<double>("L", "T", &n, &width, &one, u.all().data(), &width, v.all().data(), &width,
                         &zero, dense_.data(), &n, 1, 1);
  for_each_pair([&](Index k, Index i, Index j) { out[k] = dense_[i * order + j]; });
}

void Pattern::add_product_by_gemm(ConstSpan s, const RowMatrix& p, RowMatrix& out) const {
  const Index order = p.slots();
  const auto n = static_cast<int>(order);
  const auto width = static_cast<int>(p.width());
  const double one = 1;
  dense_.resize(order * order);
  for (Index i = 0; i < order; ++i) {
    double* row = &dense_[i * order];
    std::fill(row + i, row + order, 0);
    for (Index k = starts_[i]; k < starts_[i + 1]; ++k) row[partners_[k]] = s[k];
    row[i] *= 2;
  }
  fortran::symm<double>("R", "L", &width, &n, &one, dense_.data(), &n, p.all().data(), &width, &one,
                        out.all().data(), &width, 1, 1);
}

Vector Pattern::image(Index vector, const RowMatrix& u) const {
  Vector sum(u.width());
  for (Index e = vectors_.starts[vector]; e < vectors_.starts[vector + 1]; ++e) {
    add_multiple(sum, vectors_.values[e], u.row(vectors_.positions[e]));
  }
  return sum;
}

void Pattern::add_vector_products(ConstSpan s, const RowMatrix& p, RowMatrix& out) const {
  for (Index k = 0; k < vectors_.count(); ++k) {
    const Vector row = image(k, p);
    for (Index e = vectors_.starts[k]; e < vectors_.starts[k + 1]; ++e) {
      add_multiple(out.row(vectors_.positions[e]), s[pairs() + k] * vectors_.values[e], row);
    }
  }
}

}  // namespace blocksdp
