#pragma once

#include "linalg/dense/dense_matrix.hpp"

// BLAS or PBLAS, collective over the operands' grid. Each call reshapes its result.

namespace blocksdp {

template <class T>
using DenseView = typename DenseMatrix<T>::View;

/// C = AB + βC, where C must have its shape already unless β is zero
template <class T>
void multiply(DenseView<T> a, DenseView<T> b, DenseMatrix<T>& c, T beta = 0);

/// C = AᵀB
template <class T>
void multiply_transposed(DenseView<T> a, DenseView<T> b, DenseMatrix<T>& c);

/// C = SB, for symmetric S
template <class T>
void multiply_symmetric(const DenseMatrix<T>& s, DenseView<T> b, DenseMatrix<T>& c);

/// C = BS, for symmetric S
void multiply_by_symmetric(const DenseMatrix<double>& b, const DenseMatrix<double>& s,
                           DenseMatrix<double>& c);

/// The upper triangle of C = AAᵀ
template <class T>
void outer_product(DenseView<T> a, DenseMatrix<T>& c);

/// The upper triangle of C = ABᵀ + BAᵀ
template <class T>
void symmetrised_product(DenseView<T> a, DenseView<T> b, DenseMatrix<T>& c);

}  // namespace blocksdp
