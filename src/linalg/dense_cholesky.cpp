#include "linalg/dense_cholesky.hpp"

#include <algorithm>

#include "blocksdp/error.hpp"
#include "linalg/fortran.hpp"

namespace blocksdp {

bool factor_cholesky(Span matrix, Index order) {
  const auto n = static_cast<int>(order);
  const int stride = std::max(n, 1);
  int info = 0;
  fortran::potrf<double>("U", &n, matrix.data(), &stride, &info, 1);
  return info == 0;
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
