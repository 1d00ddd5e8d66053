#include "linalg/dense/dense_products.hpp"

#include "linalg/dense/fortran.hpp"

namespace blocksdp {
namespace {

constexpr int first_index = 1;

template <class T>
constexpr T unit = 1;
template <class T>
constexpr T nought = 0;

/// A view in the terms of BLAS, or of PBLAS if its grid has several ranks.
template <class T>
struct Operand {
  explicit Operand(DenseView<T> view)
      : is_serial(view.matrix.grid().is_serial()),
        data(const_cast<T*>(view.matrix.column(is_serial ? view.columns.first : 0))),
        rows(static_cast<int>(view.matrix.rows())),
        columns(static_cast<int>(view.columns.count)),
        stride(view.matrix.stride()),
        first_column(static_cast<int>(view.columns.first) + 1),
        descriptor(is_serial ? std::array<int, 9>{} : view.matrix.descriptor()) {}

  bool is_serial;
  T* data;
  int rows;
  int columns;
  int stride;
  int first_column;
  std::array<int, 9> descriptor;
};

template <class T>
Operand<T> result(DenseMatrix<T>& c, const ProcessGrid& grid, Index rows, Index columns) {
  c.reshape(grid, rows, columns);
  return Operand<T>(c.view());
}

template <class T>
void general_product(const char* transpose, const Operand<T>& a, const Operand<T>& b,
                     const Operand<T>& c, T beta = 0) {
  if (c.is_serial) {
    fortran::gemm<T>(transpose, "N", &c.rows, &c.columns, &b.rows, &unit<T>, a.data, &a.stride,
                     b.data, &b.stride, &beta, c.data, &c.stride, 1, 1);
  } else {
    fortran::pgemm<T>(transpose, "N", &c.rows, &c.columns, &b.rows, &unit<T>, a.data, &first_index,
                      &a.first_column, a.descriptor.data(), b.data, &first_index, &b.first_column,
                      b.descriptor.data(), &beta, c.data, &first_index, &first_index,
                      c.descriptor.data());
  }
}

}  // namespace

template <class T>
void multiply(DenseView<T> a, DenseView<T> b, DenseMatrix<T>& c, T beta) {
  general_product("N", Operand<T>(a), Operand<T>(b),
                  result(c, a.matrix.grid(), a.matrix.rows(), b.columns.count), beta);
}

template <class T>
void multiply_transposed(DenseView<T> a, DenseView<T> b, DenseMatrix<T>& c) {
  general_product("T", Operand<T>(a), Operand<T>(b),
                  result(c, a.matrix.grid(), a.columns.count, b.columns.count));
}

template <class T>
void multiply_symmetric(const DenseMatrix<T>& s, DenseView<T> b, DenseMatrix<T>& c) {
  const Operand<T> left(s.view());
  const Operand<T> right(b);
  const Operand<T> out = result(c, s.grid(), s.rows(), b.columns.count);
  if constexpr (std::is_same_v<T, double>) {
    // xSYMM would copy all of S for the sake of one column.
    if (out.is_serial && out.columns == 1) {
      return fortran::dsymv_("U", &out.rows, &unit<T>, left.data, &left.stride, right.data,
                             &first_index, &nought<T>, out.data, &first_index, 1);
    }
  }
  if (out.is_serial) {
    fortran::symm<T>("L", "U", &out.rows, &out.columns, &unit<T>, left.data, &left.stride,
                     right.data, &right.stride, &nought<T>, out.data, &out.stride, 1, 1);
  } else {
    fortran::psymm<T>("L", "U", &out.rows, &out.columns, &unit<T>, left.data, &first_index,
                      &first_index, left.descriptor.data(), right.data, &first_index,
                      &right.first_column, right.descriptor.data(), &nought<T>, out.data,
                      &first_index, &first_index, out.descriptor.data());
  }
}

void multiply_by_symmetric(const DenseMatrix<double>& b, const DenseMatrix<double>& s,
                           DenseMatrix<double>& c) {
  const Operand<double> left(b.view());
  const Operand<double> right(s.view());
  const Operand<double> out = result(c, s.grid(), b.rows(), s.rows());
  if (out.is_serial) {
    fortran::dsymm_("R", "U", &out.rows, &out.columns, &unit<double>, right.data, &right.stride,
                    left.data, &left.stride, &nought<double>, out.data, &out.stride, 1, 1);
  } else {
    fortran::pdsymm_("R", "U", &out.rows, &out.columns, &unit<double>, right.data, &first_index,
                     &first_index, right.descriptor.data(), left.data, &first_index, &first_index,
                     left.descriptor.data(), &nought<double>, out.data, &first_index, &first_index,
                     out.descriptor.data());
  }
}

template <class T>
void outer_product(DenseView<T> a, DenseMatrix<T>& c) {
  const Operand<T> in(a);
  const Operand<T> out = result(c, a.matrix.grid(), in.rows, in.rows);
  if (out.is_serial) {
    fortran::syrk<T>("U", "N", &in.rows, &in.columns, &unit<T>, in.data, &in.stride, &nought<T>,
                     out.data, &out.stride, 1, 1);
  } else {
    fortran::psyrk<T>("U", "N", &in.rows, &in.columns, &unit<T>, in.data, &first_index,
                      &in.first_column, in.descriptor.data(), &nought<T>, out.data, &first_index,
                      &first_index, out.descriptor.data());
  }
}

template <class T>
void symmetrised_product(DenseView<T> a, DenseView<T> b, DenseMatrix<T>& c) {
  const Operand<T> left(a);
  const Operand<T> right(b);
  const Operand<T> out = result(c, a.matrix.grid(), left.rows, left.rows);
  if (out.is_serial) {
    fortran::syr2k<T>("U", "N", &left.rows, &left.columns, &unit<T>, left.data, &left.stride,
                      right.data, &right.stride, &nought<T>, out.data, &out.stride, 1, 1);
  } else {
    fortran::psyr2k<T>("U", "N", &left.rows, &left.columns, &unit<T>, left.data, &first_index,
                       &left.first_column, left.descriptor.data(), right.data, &first_index,
                       &right.first_column, right.descriptor.data(), &nought<T>, out.data,
                       &first_index, &first_index, out.descriptor.data());
  }
}

template void multiply(DenseView<float>, DenseView<float>, DenseMatrix<float>&, float);
template void multiply(DenseView<double>, DenseView<double>, DenseMatrix<double>&, double);
template void multiply_transposed(DenseView<float>, DenseView<float>, DenseMatrix<float>&);
template void multiply_transposed(DenseView<double>, DenseView<double>, DenseMatrix<double>&);
template void multiply_symmetric(const DenseMatrix<float>&, DenseView<float>, DenseMatrix<float>&);
template void multiply_symmetric(const DenseMatrix<double>&, DenseView<double>,
                                 DenseMatrix<double>&);
template void outer_product(DenseView<float>, DenseMatrix<float>&);
template void outer_product(DenseView<double>, DenseMatrix<double>&);
template void symmetrised_product(DenseView<float>, DenseView<float>, DenseMatrix<float>&);
template void symmetrised_product(DenseView<double>, DenseView<double>, DenseMatrix<double>&);

}  // namespace blocksdp
