#include "linalg/dense/dense_cholesky.hpp"

#include <algorithm>

#include "blocksdp/error.hpp"
#include "linalg/dense/fortran.hpp"

namespace blocksdp {

bool factor_cholesky(Span matrix, Index order) {
  const auto n = static_cast<int>(order);
  const int stride = std::max(n, 1);
  int info = 0;
  fortran::potrf<double>("U", &n, matrix.data(), &stride, &info, 1);
  return info == 0;
}

void factor_shifted_cholesky(Span matrix, Index order, double shift) {
  // LAPACK leaves the lower triangle alone, so a copy can wait there for another attempt.
  const auto mirror = [&](bool downwards) {
    for (Index j = 0; j < order; ++j) {
      for (Index i = 0; i < j; ++i) {
        double& upper = matrix[j * order + i];
        double& lower = matrix[i * order + j];
        (downwards ? lower : upper) = downwards ? upper : lower;
      }
    }
  };
  Vector diagonal(order);
  for (Index i = 0; i < order; ++i) diagonal[i] = matrix[i * order + i];
  mirror(true);
  for (const double relative : {1e-15, 1e-13, 1e-11, 1e-8, 1e-4}) {
    for (Index i = 0; i < order; ++i) matrix[i * order + i] = diagonal[i] * (1 + relative) + shift;
    if (factor_cholesky(matrix, order)) return;
    mirror(false);
  }
  std::ranges::fill(matrix, 0);
  for (Index i = 0; i < order; ++i) matrix[i * order + i] = 1;
}

void solve_cholesky(ConstSpan factor, Span right_side) {
  const auto n = static_cast<int>(right_side.size());
  const int stride = std::max(n, 1);
  const int columns = 1;
  int info = 0;
  fortran::potrs<double>("U", &n, &columns, factor.data(), &stride, right_side.data(), &stride,
                         &info, 1);
  if (info != 0) throw Error("LAPACK refused a triangular solve");
}

}  // namespace blocksdp
