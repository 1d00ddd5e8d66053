#include "linalg/factor/row_matrix.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

#include "linalg/dense/fortran.hpp"
#include "linalg/factor/pack.hpp"

namespace blocksdp {
namespace {

constexpr std::align_val_t cache_line{64};
constexpr std::size_t huge_page = 2 << 20;

}  // namespace

void* allocate_rows(std::size_t bytes) {
  if (bytes < huge_page) return operator new(bytes, cache_line);
  void* data = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (data == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  // Only a hint, which the system may decline.
  static_cast<void>(madvise(data, bytes, MADV_HUGEPAGE));
#endif
  return data;
}

void free_rows(void* data, std::size_t bytes) {
  if (bytes < huge_page) return operator delete(data, cache_line);
  static_cast<void>(munmap(data, bytes));
}

BLOCKSDP_VECTORISED double row_product(const float* u, const float* v, Index width) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
  for (Index k = 0; k < width; ++k) sum += static_cast<double>(u[k]) * v[k];
  return sum;
}

double row_product(const double* u, const double* v, Index width) {
  return local_dot(ConstSpan(u, width), ConstSpan(v, width));
}

void RowMatrix::set_columns(Index first, const RowMatrix& source, Index count) {
  for (Index slot = 0; slot < slots(); ++slot) {
    std::copy_n(source.row(slot).begin(), count, row(slot).begin() + first);
  }
}

BLOCKSDP_VECTORISED void multiply_entries(Span out, ConstSpan u, ConstSpan v) {
#pragma omp simd
  for (std::size_t k = 0; k < out.size(); ++k) out[k] = u[k] * v[k];
}

BLOCKSDP_VECTORISED void row_products(ConstSpan u, ConstSpan v, Index width, Span out) {
  if (width == 1) {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = u[i] * v[i];
    return;
  }
  const Pack* left = packs_of(u.data());
  const Pack* right = packs_of(v.data());
  for (double& product : out) {
    Pack sum{};
    for (Index k = 0; k < width; k += pack_width) sum += *left++ * *right++;
    product = lane_sum(sum);
  }
}

BLOCKSDP_VECTORISED void add_row_multiples(Span v, ConstSpan alphas, ConstSpan u, Index width) {
  if (width == 1) {
    for (std::size_t i = 0; i < alphas.size(); ++i) v[i] += alphas[i] * u[i];
    return;
  }
  Pack* to = packs_of(v.data());
  const Pack* from = packs_of(u.data());
  for (const double alpha : alphas) {
    for (Index k = 0; k < width; k += pack_width) *to++ += alpha * *from++;
  }
}

// To BLAS a matrix stored by rows is its transpose.

void column_heights(ConstSpan u, ConstSpan x, Span heights) {
  const auto m = static_cast<int>(heights.size());
  const auto n = static_cast<int>(x.size());
  const int step = 1;
  const double one = 1;
  const double zero = 0;
  fortran::gemv<double>("N", &m, &n, &one, u.data(), &m, x.data(), &step, &zero, heights.data(),
                        &step, 1);
}

void add_heights(double alpha, ConstSpan u, ConstSpan heights, Span x) {
  const auto m = static_cast<int>(heights.size());
  const auto n = static_cast<int>(x.size());
  const int step = 1;
  const double one = 1;
  fortran::gemv<double>("T", &m, &n, &alpha, u.data(), &m, heights.data(), &step, &one, x.data(),
                        &step, 1);
}

void cross_product(ConstSpan u, Index u_width, ConstSpan v, Index v_width, Span small) {
  const auto m = static_cast<int>(v_width);
  const auto n = static_cast<int>(u_width);
  const auto k = static_cast<int>(std::ssize(u) / u_width);
  const double one = 1;
  const double zero = 0;
  fortran::gemm<double>("N", "T", &m, &n, &k, &one, v.data(), &m, u.data(), &n, &zero, small.data(),
                        &m, 1, 1);
}

void add_combination(Span v, Index v_width, double alpha, ConstSpan u, Index u_width,
                     ConstSpan small) {
  const auto m = static_cast<int>(v_width);
  const auto n = static_cast<int>(std::ssize(u) / u_width);
  const auto k = static_cast<int>(u_width);
  const double one = 1;
  fortran::gemm<double>("N", "N", &m, &n, &k, &alpha, small.data(), &m, u.data(), &k, &one,
                        v.data(), &m, 1, 1);
}

}  // namespace blocksdp
