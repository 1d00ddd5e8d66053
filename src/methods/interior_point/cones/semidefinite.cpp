#include "methods/interior_point/cones/semidefinite.hpp"

#include <cmath>

#include "linalg/dense/dense_products.hpp"
#include "linalg/dense/triangular.hpp"
#include "linalg/eigen/largest_eigenvalue.hpp"

namespace blocksdp::interior {
namespace {

/// From this order on, Lanczos' method finds a step's length sooner than all eigenvalues do.
constexpr Index lanczos_order = 100;

}  // namespace

void SemidefiniteBarrier::add_identity(double factor, Span v) const {
  Index end = 0;
  for (Index local = 0; local < grid_.local_columns(order_); ++local) {
    const Index j = grid_.global_column(local);
    end += grid_.local_rows(j + 1);
    if (grid_.holds_row(j)) v[end - 1] += factor;
  }
}

void SemidefiniteBarrier::load(ConstSpan segment, DenseMatrix<double>& matrix) const {
  matrix.load_triangle(grid_, order_, segment);
  mirror_upper_triangle(matrix, scratch_.third);
}

bool SemidefiniteBarrier::linearise(ConstSpan x, ConstSpan z) {
  x_factor_.load_triangle(grid_, order_, x);
  if (!factor_cholesky(x_factor_)) return false;
  z_factor_.load_triangle(grid_, order_, z);
  z_state_ = sparse_z_ ? ZFactor::pending : ZFactor::made;
  if (sparse_z_) {
    if (!sparse_z_->factor(*pattern_, z, z_inverse_)) return false;
    std::fill_n(z_inverse_.column(0), order_ * order_, 0);
    z_inverse_.for_each_on_diagonal([](Index /*j*/, double& entry) { entry = 1; });
    sparse_z_->divide(z_inverse_);
  } else {
    if (!factor_cholesky(z_factor_)) return false;
    z_inverse_ = z_factor_;
    invert_from_factor(z_inverse_);
  }
  mirror_upper_triangle(z_inverse_, scratch_.third);
  load(x, x_);
  return true;
}

void SemidefiniteBarrier::store_over_dual(double factor, ConstSpan base, Span g) const {
  if (sparse_z_) {
    sparse_z_->divide(scratch_.second);
    add_transpose(scratch_.second);
    return scratch_.second.store_triangle(g, factor / 2, base);
  }
  symmetrised_product<double>(scratch_.second.view(), z_inverse_.view(), scratch_.third);
  scratch_.third.store_triangle(g, factor / 2, base);
}

void SemidefiniteBarrier::multiply_by_dual(const DenseMatrix<double>& a, ConstSpan d) const {
  if (pattern_) return pattern_->multiply(a, d, scratch_.second);
  scratch_.third.load_triangle(grid_, order_, d);
  multiply_by_symmetric(a, scratch_.third, scratch_.second);
}

void SemidefiniteBarrier::apply(ConstSpan d, Span out, Extent extent) const {
  multiply_by_dual(x_, d);
  if (pattern_ && extent == Extent::pattern) {
    transpose(scratch_.second);
    return pattern_->sample(scratch_.second, z_inverse_, out);
  }
  store_over_dual(1, {}, out);
}

void SemidefiniteBarrier::add_inverse(double factor, Span g) const {
  z_inverse_.store_triangle(g, factor, g);
}

void SemidefiniteBarrier::add_second_order(double factor, ConstSpan dx, ConstSpan dz,
                                           Span g) const {
  load(dx, scratch_.first);
  multiply_by_dual(scratch_.first, dz);
  store_over_dual(factor, g, g);
}

void SemidefiniteBarrier::add_recentring(ConstSpan x, ConstSpan z, const Band& band, Span g) const {
  if (!grid_.is_serial()) return;
  if (z_state_ == ZFactor::pending)
    z_state_ = factor_cholesky(z_factor_) ? ZFactor::made : ZFactor::failed;
  if (z_state_ == ZFactor::failed) return;
  // With Z = UᵀU, the products are the eigenvalues of sym(U·trial X·trial Z·U⁻¹).
  load(x, scratch_.first);
  multiply_by_dual(scratch_.first, z);
  apply_similarity(z_factor_, scratch_.second);
  DenseMatrix<double>& products = scratch_.eigensolver.matrix();
  products.reshape(grid_, order_, order_);
  for (Index j = 0; j < order_; ++j) {
    for (Index i = 0; i <= j; ++i) {
      products.column(j)[i] = (scratch_.second.column(j)[i] + scratch_.second.column(i)[j]) / 2;
    }
  }
  if (!scratch_.eigensolver.decompose()) return;

  DenseMatrix<double>& vectors = scratch_.eigensolver.eigenvectors({0, order_});
  solve_triangular(z_factor_, Triangular::factor, vectors);
  for (Index j = 0; j < order_; ++j) {
    const double pull = band.pull(scratch_.eigensolver.eigenvalues()[j]);
    for (Index i = 0; i < order_; ++i) scratch_.first.column(j)[i] = pull * vectors.column(j)[i];
  }
  symmetrised_product<double>(scratch_.first.view(), vectors.view(), scratch_.third);
  scratch_.third.store_triangle(g, 0.5, g);
}

double SemidefiniteBarrier::exact_descent(const DenseMatrix<double>& u, ConstSpan d) const {
  DenseMatrix<double>& scaled = scratch_.eigensolver.matrix();
  load(d, scaled);
  solve_triangular(u, Triangular::transpose, scaled);
  transpose(scaled);
  solve_triangular(u, Triangular::transpose, scaled);
  return scratch_.eigensolver.find_eigenvalues() ? -scratch_.eigensolver.eigenvalues()[0] : 0;
}

double SemidefiniteBarrier::estimated_descent(const DenseMatrix<double>& u, ConstSpan d) const {
  scratch_.first.load_triangle(grid_, order_, d, -1);
  DenseMatrix<double> v;
  DenseMatrix<double> image;
  v.reshape(grid_, order_, 1);
  const Index length = v.local_rows() * v.local_columns();
  return rough_largest_eigenvalue(grid_.comm(), length, [&](ConstSpan in, Span out) {
    std::ranges::copy(in, v.column(0));
    solve_triangular(u, Triangular::factor, v);
    multiply_symmetric(scratch_.first, v.view(), image);
    solve_triangular(u, Triangular::transpose, image);
    std::copy_n(image.column(0), length, out.begin());
  });
}

double SemidefiniteBarrier::sparse_descent(ConstSpan dz) const {
  Vector v;
  return rough_largest_eigenvalue(grid_.comm(), order_, [&](ConstSpan in, Span out) {
    v.assign(in.begin(), in.end());
    sparse_z_->solve_factor(v);
    std::ranges::fill(out, 0);
    pattern_->for_each([&](Index i, Index j) { out[j] -= entry_of(dz, i, j) * v[i]; });
    sparse_z_->solve_transpose(out);
  });
}

double SemidefiniteBarrier::room(Half half, ConstSpan from, ConstSpan d, double bound) const {
  const bool is_small = order_ < lanczos_order && grid_.is_serial();
  if (is_small) {
    // Among many blocks few set the bound, and a factorisation clears the others.
    Vector moved(d.size());
    combine(moved, 1, from, bound, d);
    scratch_.first.load_triangle(grid_, order_, moved);
    if (factor_cholesky(scratch_.first)) return bound;
  }
  const DenseMatrix<double>& u = half == Half::primal ? x_factor_ : z_factor_;
  const double descent = is_small                          ? exact_descent(u, d)
                         : sparse_z_ && half == Half::dual ? sparse_descent(d)
                                                           : estimated_descent(u, d);
  return descent * bound > 1 ? 1 / descent : bound;
}

}  // namespace blocksdp::interior
