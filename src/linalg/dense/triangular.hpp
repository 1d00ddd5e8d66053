#pragma once

#include "linalg/dense/dense_matrix.hpp"
#include "parallel/stop_token.hpp"

// Cholesky factors S = UᵀU, by LAPACK or ScaLAPACK. Calls are collective over the matrix's grid.

namespace blocksdp {

/// Overwrites the upper triangle of S with U. False if S is not positive definite. The token is
/// polled between panels, so one may be given only if the grid has all of the ranks.
template <class T>
[[nodiscard]] bool factor_cholesky(DenseMatrix<T>& s, StopToken stop = {});

enum class Triangular { factor, transpose };

/// B ← U⁻¹B or U⁻ᵀB
template <class T>
void solve_triangular(const DenseMatrix<T>& u, Triangular which, DenseMatrix<T>& b);

/// Overwrites U with the upper triangle of S⁻¹.
void invert_from_factor(DenseMatrix<double>& u);

/// B ← UBU⁻¹, on one rank only.
void apply_similarity(const DenseMatrix<double>& u, DenseMatrix<double>& b);

/// Transposes a square matrix that is on one rank.
void transpose(DenseMatrix<double>& a);

/// Sets the upper triangle of a square matrix on one rank to that of A + Aᵀ.
void add_transpose(DenseMatrix<double>& a);

/// Copies the upper triangle to the lower. `scratch` is used on a grid.
template <class T>
void mirror_upper_triangle(DenseMatrix<T>& s, DenseMatrix<T>& scratch);

}  // namespace blocksdp
