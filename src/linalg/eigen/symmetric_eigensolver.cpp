#include "linalg/eigen/symmetric_eigensolver.hpp"

#include <fmt/format.h>

#include <limits>

#include "blocksdp/error.hpp"
#include "linalg/dense/fortran.hpp"
#include "linalg/eigen/tridiagonaliser.hpp"

namespace blocksdp {
namespace {

constexpr int corner = 1;

/// A negative code names a bad argument; a positive one is the caller's to handle.
int checked_lapack(int info) {
  if (info < 0) throw Error(fmt::format("LAPACK refused argument {} of a call", -info));
  return info;
}

}  // namespace

template <class T>
template <class Routine>
int SymmetricEigensolver<T>::with_workspace(Index at_least, Routine routine) {
  // Small problems skip the query, which would cost as much as the work.
  constexpr Index small_order = 32;
  int info = 0;
  T wanted = 2 * small_order * small_order + 8192;
  if (matrix_.rows() > small_order || !matrix_.grid().is_serial()) {
    const int query = -1;
    routine(&wanted, &query, &info);
    checked_lapack(info);
  }
  // The answer comes as a floating-point number, which single precision may have rounded down.
  const Index size = std::max(at_least, static_cast<Index>(1.000001 * wanted) + 1);
  if (size > std::numeric_limits<int>::max()) {
    throw Error(
        fmt::format("a block of order {} is too large for LAPACK's 32-bit workspace on "
                    "these ranks; use more ranks",
                    matrix_.rows()));
  }
  if (std::ssize(work_) < size) work_.resize(size);
  const auto length = static_cast<int>(size);
  routine(work_.data(), &length, &info);
  return checked_lapack(info);
}

template <class T>
void SymmetricEigensolver<T>::tridiagonalise() {
  const auto n = static_cast<int>(matrix_.rows());
  diagonal_.assign(n, 0);
  off_diagonal_.assign(n, 0);
  reflector_scales_.resize(n);
  if (!matrix_.grid().is_serial()) return tridiagonalise_distributed();
  const int stride = matrix_.stride();
  with_workspace(0, [&](T* work, const int* length, int* info) {
    fortran::sytrd<T>("U", &n, matrix_.column(0), &stride, diagonal_.data(), off_diagonal_.data(),
                      reflector_scales_.data(), work, length, info, 1);
  });
}

template <class T>
void SymmetricEigensolver<T>::tridiagonalise_distributed() {
  if (Tridiagonaliser<T>::suits(matrix_)) {
    // A temporary, so that its workspace is free again for the later stages.
    return Tridiagonaliser<T>().reduce(matrix_, diagonal_, off_diagonal_, reflector_scales_);
  }
  const ProcessGrid& grid = matrix_.grid();
  const auto n = static_cast<int>(matrix_.rows());
  std::vector<T> d(n);
  std::vector<T> e(n);
  with_workspace(0, [&](T* work, const int* length, int* info) {
    fortran::psytrd<T>("U", &n, matrix_.column(0), &corner, &corner, matrix_.descriptor().data(),
                       d.data(), e.data(), reflector_scales_.data(), work, length, info, 1);
  });
  // Both come back by local column, alike on every row of the grid; e(j) lies above d(j).
  for (Index local = 0; grid.holds_row(0) && local < matrix_.local_columns(); ++local) {
    const Index j = grid.global_column(local);
    diagonal_[j] = d[local];
    if (j > 0) off_diagonal_[j - 1] = e[local];
  }
  grid.comm().sum_each(diagonal_);
  grid.comm().sum_each(off_diagonal_);
}

template <class T>
bool SymmetricEigensolver<T>::find_eigenvalues() {
  tridiagonalise();
  const auto n = static_cast<int>(matrix_.rows());
  int info = 0;
  fortran::sterf<T>(&n, diagonal_.data(), off_diagonal_.data(), &info);
  return matrix_.grid().comm().all(checked_lapack(info) == 0);
}

template <class T>
bool SymmetricEigensolver<T>::decompose() {
  tridiagonalise();
  const ProcessGrid& grid = matrix_.grid();
  const auto n = static_cast<int>(matrix_.rows());
  vectors_.reshape(grid, n, n);
  const int stride = vectors_.stride();
  const int integers = 7 * n + 8 * grid.comm().size() + 2 * static_cast<int>(grid.tile()) + 8;
  integer_work_.resize(integers);
  if (grid.is_serial()) {
    return with_workspace(Index{n} * (n + 4) + 1, [&](T* work, const int* length, int* info) {
             fortran::stedc<T>("I", &n, diagonal_.data(), off_diagonal_.data(), vectors_.column(0),
                               &stride, work, length, integer_work_.data(), &integers, info, 1);
           }) == 0;
  }
  // PxSTEDC fills only the diagonal tiles at first.
  std::fill_n(vectors_.column(0), stride * vectors_.local_columns(), T{0});
  // Its query leaves out the PxLASRT that it calls, which a rank with few columns would then quit.
  const Index sorting = vectors_.local_rows() * (grid.tile() + vectors_.local_columns());
  const int info = with_workspace(sorting, [&](T* work, const int* length, int* code) {
    fortran::pstedc<T>("I", &n, diagonal_.data(), off_diagonal_.data(), vectors_.column(0), &corner,
                       &corner, vectors_.descriptor().data(), work, length, integer_work_.data(),
                       &integers, code, 1);
  });
  // The ranks must agree on every sign, to the last bit.
  grid.comm().broadcast_sequence(diagonal_);
  return grid.comm().all(info == 0);
}

template <class T>
DenseMatrix<T>& SymmetricEigensolver<T>::eigenvectors(Columns wanted) {
  if (wanted.count == 0) return vectors_;
  const auto n = static_cast<int>(matrix_.rows());
  const auto count = static_cast<int>(wanted.count);
  const auto first = static_cast<int>(wanted.first) + 1;
  const int stride = matrix_.stride();
  // xORMTR's answer leaves out the triangular factor that its blocked code needs.
  const Index blocked = 64 * (wanted.count + 65);
  with_workspace(blocked, [&](T* work, const int* length, int* info) {
    if (matrix_.grid().is_serial()) {
      fortran::ormtr<T>("L", "U", "N", &n, &count, matrix_.column(0), &stride,
                        reflector_scales_.data(), vectors_.column(wanted.first), &stride, work,
                        length, info, 1, 1, 1);
    } else {
      fortran::pormtr<T>("L", "U", "N", &n, &count, matrix_.column(0), &corner, &corner,
                         matrix_.descriptor().data(), reflector_scales_.data(), vectors_.column(0),
                         &corner, &first, vectors_.descriptor().data(), work, length, info, 1, 1,
                         1);
    }
  });
  return vectors_;
}

template class SymmetricEigensolver<float>;
template class SymmetricEigensolver<double>;

}  // namespace blocksdp
