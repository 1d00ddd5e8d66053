#include "linalg/dense/two_sided_product.hpp"

#include "linalg/dense/dense_products.hpp"
#include "linalg/dense/fortran.hpp"

namespace blocksdp {
namespace {

/// Calls `visit(local row, local column, i, j)` for this rank's part of the upper triangle, in the
/// order of a segment.
template <class Visit>
void for_each_in_triangle(const ProcessGrid& grid, Index order, Visit visit) {
  for (Index column = 0; column < grid.local_columns(order); ++column) {
    const Index j = grid.global_column(column);
    grid.for_each_row(j + 1, [&](Index row, Index i) { visit(row, column, i, j); });
  }
}

DenseMatrix<double> identity_on(const ProcessGrid& grid, Index order) {
  DenseMatrix<double> identity;
  identity.reshape(grid, order, order);
  for_each_in_triangle(grid, order, [&](Index row, Index column, Index i, Index j) {
    if (i == j) identity.column(column)[row] = 1;
  });
  return identity;
}

Vector whole_diagonal(const DenseMatrix<double>& matrix) {
  Vector diagonal(matrix.rows());
  for_each_in_triangle(matrix.grid(), matrix.rows(),
                       [&](Index row, Index column, Index i, Index j) {
                         if (i == j) diagonal[i] = matrix.column(column)[row];
                       });
  matrix.grid().comm().sum_each(diagonal);
  return diagonal;
}

/// The upper triangle of C = AᵀB + BᵀA, for square matrices of one shape.
void symmetrised_inner_product(const DenseMatrix<double>& a, const DenseMatrix<double>& b,
                               DenseMatrix<double>& c) {
  constexpr double one = 1;
  constexpr double zero = 0;
  constexpr int first = 1;
  const auto order = static_cast<int>(a.rows());
  if (a.grid().is_serial()) {
    const int stride = a.stride();
    fortran::syr2k<double>("U", "T", &order, &order, &one, a.column(0), &stride, b.column(0),
                           &stride, &zero, c.column(0), &stride, 1, 1);
  } else {
    const std::array<int, 9> shape = a.descriptor();
    fortran::psyr2k<double>("U", "T", &order, &order, &one, a.column(0), &first, &first,
                            shape.data(), b.column(0), &first, &first, shape.data(), &zero,
                            c.column(0), &first, &first, shape.data());
  }
}

}  // namespace

Vector block_as_point(const PointLayout& layout, Index block, ConstSpan piece) {
  Index position = layout.packing().start(block) + layout.comm().sum_before(std::ssize(piece));
  SparseVector share;
  for (const double value : piece) share.add(position++, value);
  return layout.to_internal(share);
}

TwoSidedProduct::TwoSidedProduct(const ProcessGrid& grid, Index order, ConstSpan u, ConstSpan v)
    : grid_(grid), order_(order) {
  // A product with the identity fills in the lower triangle on any grid.
  xv_ = identity_on(grid, order);
  symmetric_.load_triangle(grid, order, u);
  multiply_symmetric(symmetric_, xv_.view(), u_);
  symmetric_.load_triangle(grid, order, v);
  multiply_symmetric(symmetric_, xv_.view(), v_);
}

void TwoSidedProduct::add_to(Span out, double factor, ConstSpan x) const {
  symmetric_.load_triangle(grid_, order_, x);
  multiply_symmetric(symmetric_, v_.view(), xv_);
  symmetrised_inner_product(u_, xv_, symmetric_);
  symmetric_.store_triangle(out, factor / 2, out);
}

void TwoSidedProduct::add_diagonal_to(Span out, double factor) const {
  const Vector u = whole_diagonal(u_);
  const Vector v = whole_diagonal(v_);
  Index k = 0;
  for_each_in_triangle(grid_, order_, [&](Index row, Index column, Index i, Index j) {
    const double across = i == j ? 0 : u_.column(column)[row] * v_.column(column)[row];
    out[k++] += factor * ((u[i] * v[j] + u[j] * v[i]) / 2 + across);
  });
}

}  // namespace blocksdp
