#include "methods/core/anderson.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/dense/dense_cholesky.hpp"

namespace blocksdp {
namespace {

/// The past is swept side by side, in chunks so short that single precision can sum them.
constexpr std::size_t chunk_length = 256;

/// No less than the rounding of those sums.
constexpr double gram_regularisation = 1e-7;
constexpr double largest_weight = 1e4;

BLOCKSDP_VECTORISED float chunk_product(const float* u, const float* v, std::size_t count) {
  float sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (std::size_t k = 0; k < count; ++k) {
    sum += u[k] * v[k];
  }
  return sum;
}

BLOCKSDP_VECTORISED void add_chunk(float* sum, float weight, const float* change,
                                   std::size_t count) {
#pragma omp simd
  for (std::size_t k = 0; k < count; ++k) sum[k] += weight * change[k];
}

}  // namespace

Anderson::Anderson(const Communicator& comm, Index length, Index memory, double tolerated_growth)
    : comm_(comm),
      memory_(memory),
      tolerated_growth_(tolerated_growth),
      residual_changes_(memory, std::vector<float>(length)),
      image_changes_(residual_changes_),
      gram_(memory * memory),
      products_(memory),
      last_residual_(memory > 0 ? length : 0),
      last_image_(last_residual_) {}

void Anderson::restart() {
  steps_ = 0;
  has_extrapolated_ = false;
}

void Anderson::advance(Span u, ConstSpan g, double g_norm, double step) {
  if (has_extrapolated_ && !(g_norm <= tolerated_growth_ * least_norm_)) {
    std::ranges::copy(last_image_, u.begin());
    ++rejections_;
    return restart();
  }
  if (memory_ == 0) return add_multiple(u, step, g);

  least_norm_ = has_extrapolated_ ? std::min(least_norm_, g_norm) : g_norm;
  Vector gamma = weights(remember(u, g, step));
  // The ranks must take the same branches, whatever their rounding.
  comm_.broadcast_sequence(gamma);
  has_extrapolated_ = !gamma.empty();
  for (std::size_t first = 0; first < u.size(); first += chunk_length) {
    const std::size_t count = std::min(chunk_length, u.size() - first);
    std::array<float, chunk_length> correction{};
    for (std::size_t j = 0; j < gamma.size(); ++j) {
      add_chunk(correction.data(), static_cast<float>(gamma[j]), &image_changes_[j][first], count);
    }
#pragma omp simd
    for (std::size_t k = 0; k < count; ++k) u[first + k] = last_image_[first + k] - correction[k];
  }
}

Vector Anderson::remember(ConstSpan u, ConstSpan g, double step) {
  const Index used = std::min(steps_, memory_);
  const Index slot = (steps_ + memory_ - 1) % memory_;
  ++steps_;
  float* residual_change = residual_changes_[slot].data();
  float* image_change = image_changes_[slot].data();
  Vector sums(used + 1);
  for (std::size_t first = 0; first < u.size(); first += chunk_length) {
    const std::size_t count = std::min(chunk_length, u.size() - first);
    double with_g = 0;
#pragma omp simd reduction(+ : with_g)
    for (std::size_t k = first; k < first + count; ++k) {
      const double image = u[k] + step * g[k];
      residual_change[k] = static_cast<float>(g[k] - last_residual_[k]);
      image_change[k] = static_cast<float>(image - last_image_[k]);
      with_g += residual_change[k] * g[k];
      last_residual_[k] = g[k];
      last_image_[k] = image;
    }
    sums[used] += with_g;
    for (Index j = 0; j < used; ++j) {
      sums[j] += chunk_product(&residual_changes_[j][first], residual_change + first, count);
    }
  }
  comm_.sum_each(sums);
  for (Index j = 0; j < used; ++j) {
    gram_[slot * memory_ + j] = gram_[j * memory_ + slot] = sums[j];
    // g has moved by the newest difference.
    products_[j] = j == slot ? sums[used] : products_[j] + sums[j];
  }
  return {products_.begin(), products_.begin() + used};
}

Vector Anderson::weights(Vector products) const {
  const Index used = std::ssize(products);
  Vector matrix(used * used);
  for (Index j = 0; j < used; ++j) {
    std::copy_n(&gram_[j * memory_], used, &matrix[j * used]);
    matrix[j * used + j] *= 1 + gram_regularisation;
  }
  if (used == 0 || !factor_cholesky(matrix, used)) return {};
  solve_cholesky(matrix, products);
  return local_dot(products, products) <= square(largest_weight) ? products : Vector();
}

}  // namespace blocksdp
