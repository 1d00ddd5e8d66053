#include "linalg/dense/definiteness.hpp"

#include "blocksdp/error.hpp"
#include "linalg/dense/fortran.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void pdpotrf_(const char* uplo, const int* n, double* a, const int* ia, const int* ja,
                         const int* desca, int* info, blocksdp::fortran::Length);

namespace blocksdp {

bool is_positive_definite(DenseMatrix<double>& s, double shift) {
  const ProcessGrid& grid = s.grid();
  for (Index local = 0; local < s.local_columns(); ++local) {
    const Index j = grid.global_column(local);
    if (grid.holds_row(j)) s.column(local)[grid.local_rows(j)] += shift;
  }
  const auto order = static_cast<int>(s.rows());
  int info = 0;
  if (grid.is_serial()) {
    const int stride = s.stride();
    fortran::potrf<double>("U", &order, s.column(0), &stride, &info, 1);
  } else {
    const int first = 1;
    pdpotrf_("U", &order, s.column(0), &first, &first, s.descriptor().data(), &info, 1);
  }
  if (info < 0) throw Error("LAPACK refused an argument of a Cholesky factorisation");
  return grid.comm().all(info == 0);
}

}  // namespace blocksdp
