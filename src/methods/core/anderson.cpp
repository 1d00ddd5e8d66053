#include "methods/core/anderson.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense_cholesky.hpp"

namespace blocksdp {
namespace {

/// The past is swept in chunks that stay in the first-level cache.
constexpr std::size_t chunk_length = 1024;

constexpr double gram_regularisation = 1e-8;
constexpr double largest_weight = 1e4;

BLOCKSDP_VECTORISED void add_products(const float* past, const float* newest, const double* g,
                                      std::size_t count, double& with_newest, double& with_g) {
  double first = 0;
  double second = 0;
#pragma omp simd reduction(+ : first, second) simdlen(16)
  for (std::size_t k = 0; k < count; ++k) {
    first += static_cast<double>(past[k]) * newest[k];
    second += past[k] * g[k];
  }
  with_newest += first;
  with_g += second;
}

BLOCKSDP_VECTORISED void subtract_multiple(double* u, double weight, const float* change,
                                           std::size_t count) {
#pragma omp simd
  for (std::size_t k = 0; k < count; ++k) u[k] -= weight * change[k];
}

}  // namespace

Anderson::Anderson(const Communicator& comm, Index length, Index memory)
    : comm_(comm),
      memory_(memory),
      residual_changes_(memory, std::vector<float>(length)),
      image_changes_(residual_changes_),
      gram_(memory * memory),
      last_residual_(memory > 0 ? length : 0),
      last_image_(last_residual_) {}

void Anderson::restart() {
  steps_ = 0;
  has_extrapolated_ = false;
}

void Anderson::advance(Span u, ConstSpan g, double g_norm, double step) {
  if (has_extrapolated_ && !(g_norm <= last_norm_)) {
    std::ranges::copy(last_image_, u.begin());
    ++rejections_;
    return restart();
  }
  add_multiple(u, step, g);
  if (memory_ == 0) return;

  last_norm_ = g_norm;
  Vector gamma = weights(remember(u, g));
  // The ranks must take the same branches, whatever their rounding.
  comm_.broadcast_sequence(gamma);
  has_extrapolated_ = !gamma.empty();
  for (std::size_t first = 0; first < u.size(); first += chunk_length) {
    const std::size_t count = std::min(chunk_length, u.size() - first);
    for (std::size_t j = 0; j < gamma.size(); ++j) {
      subtract_multiple(&u[first], gamma[j], &image_changes_[j][first], count);
    }
  }
}

Vector Anderson::remember(ConstSpan u, ConstSpan g) {
  const Index used = std::min(steps_, memory_);
  const Index slot = (steps_ + memory_ - 1) % memory_;
  ++steps_;
  float* residual_change = residual_changes_[slot].data();
  float* image_change = image_changes_[slot].data();
  Vector sums(2 * used);
  for (std::size_t first = 0; first < u.size(); first += chunk_length) {
    const std::size_t count = std::min(chunk_length, u.size() - first);
#pragma omp simd
    for (std::size_t k = first; k < first + count; ++k) {
      residual_change[k] = static_cast<float>(g[k] - last_residual_[k]);
      image_change[k] = static_cast<float>(u[k] - last_image_[k]);
      last_residual_[k] = g[k];
      last_image_[k] = u[k];
    }
    for (Index j = 0; j < used; ++j) {
      add_products(&residual_changes_[j][first], residual_change + first, &g[first], count,
                   sums[used + j], sums[j]);
    }
  }
  comm_.sum_each(sums);
  for (Index j = 0; j < used; ++j) {
    gram_[slot * memory_ + j] = gram_[j * memory_ + slot] = sums[used + j];
  }
  sums.resize(used);
  return sums;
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
