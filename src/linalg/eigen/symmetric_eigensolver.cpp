#include "linalg/eigen/symmetric_eigensolver.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "blocksdp/error.hpp"
#include "linalg/dense/fortran.hpp"
#include "linalg/eigen/tridiagonaliser.hpp"

namespace blocksdp {
namespace {

constexpr int corner = 1;
constexpr Index longest_workspace = std::numeric_limits<int>::max();

[[noreturn]] void refuse_workspace(Index order, const ProcessGrid& grid) {
  throw InputError(fmt::format(
      "a block of order {} is too large for LAPACK's 32-bit workspace on {} rank{}; use more ranks",
      order, grid.comm().size(), grid.is_serial() ? "" : "s"));
}

/// A negative code names a bad argument; a positive one is the caller's to handle.
int checked_lapack(int info) {
  if (info < 0) throw Error(fmt::format("LAPACK refused argument {} of a call", -info));
  return info;
}

}  // namespace

Index divide_and_conquer_workspace(const ProcessGrid& grid, Index order) {
  const Index rows = grid.local_rows(order);
  const Index columns = grid.local_columns(order);
  // PxSTEDC's own count leaves out the PxLASRT that it calls, which matters with few columns.
  const Index size = grid.is_serial()
                         ? order * (order + 4) + 1
                         : std::max(6 * order + 2 * rows * columns, rows * (grid.tile() + columns));
  const Index largest = grid.is_serial() ? size : grid.comm().max(size);
  if (largest + largest / 500'000 >= longest_workspace) refuse_workspace(order, grid);
  return size;
}

template <class T>
bool are_eigenpairs(const std::vector<T>& diagonal, const std::vector<T>& off_diagonal,
                    const std::vector<T>& values, const DenseMatrix<T>& vectors) {
  const ProcessGrid& grid = vectors.grid();
  const Index n = vectors.rows();
  const auto direction = [](Index j) { return 1.5 + std::sin(static_cast<double>(j)) / 2; };
  Vector images(2 * n);  // Qw, and then QΛw.
  for (Index local = 0; local < vectors.local_columns(); ++local) {
    const Index j = grid.global_column(local);
    const double weight = direction(j);
    const double scaled = weight * values[j];
    const T* column = vectors.column(local);
    grid.for_each_row(n, [&](Index row, Index i) {
      images[i] += weight * column[row];
      images[n + i] += scaled * column[row];
    });
  }
  grid.comm().sum_each(images);

  double w_squared = 0;
  double image_squared = 0;
  double residual_squared = 0;
  double largest = 0;
  for (Index i = 0; i < n; ++i) {
    const double below = i > 0 ? off_diagonal[i - 1] * images[i - 1] : 0;
    const double above = i + 1 < n ? off_diagonal[i] * images[i + 1] : 0;
    residual_squared += square(below + diagonal[i] * images[i] + above - images[n + i]);
    w_squared += square(direction(i));
    image_squared += square(images[i]);
    largest = std::max<double>(largest, std::abs(values[i]));
  }
  const double allowed =
      100 * std::sqrt(static_cast<double>(n)) * std::numeric_limits<T>::epsilon();
  return std::sqrt(residual_squared / w_squared) <= allowed * largest &&
         std::abs(image_squared / w_squared - 1) <= allowed;
}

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
  if (size > longest_workspace) refuse_workspace(matrix_.rows(), matrix_.grid());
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
  if (!matrix_.grid().is_serial()) {
    return tridiagonalise_on_grid<T>(matrix_, diagonal_, off_diagonal_, reflector_scales_);
  }
  const int stride = matrix_.stride();
  with_workspace(1, [&](T* work, const int* length, int* info) {
    fortran::sytrd<T>("U", &n, matrix_.column(0), &stride, diagonal_.data(), off_diagonal_.data(),
                      reflector_scales_.data(), work, length, info, 1);
  });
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
  const ProcessGrid& grid = matrix_.grid();
  const Index workspace = divide_and_conquer_workspace(grid, matrix_.rows());
  tridiagonalise();
  const auto n = static_cast<int>(matrix_.rows());
  vectors_.reshape(grid, n, n);
  const int integers = 7 * n + 8 * grid.comm().size() + 2 * static_cast<int>(grid.tile()) + 8;
  integer_work_.resize(integers);
  if (!grid.is_serial()) return decompose_distributed(workspace);
  const int stride = vectors_.stride();
  return with_workspace(workspace, [&](T* work, const int* length, int* info) {
           fortran::stedc<T>("I", &n, diagonal_.data(), off_diagonal_.data(), vectors_.column(0),
                             &stride, work, length, integer_work_.data(), &integers, info, 1);
         }) == 0;
}

template <class T>
bool SymmetricEigensolver<T>::decompose_distributed(Index workspace) {
  const Communicator& comm = matrix_.grid().comm();
  const auto n = static_cast<int>(matrix_.rows());
  const auto integers = static_cast<int>(integer_work_.size());
  const std::vector<T> diagonal = diagonal_;
  const std::vector<T> off_diagonal = off_diagonal_;
  // PxSTEDC fills only the diagonal tiles at first.
  std::fill_n(vectors_.column(0), vectors_.stride() * vectors_.local_columns(), T{0});
  const int info = with_workspace(workspace, [&](T* work, const int* length, int* code) {
    fortran::pstedc<T>("I", &n, diagonal_.data(), off_diagonal_.data(), vectors_.column(0), &corner,
                       &corner, vectors_.descriptor().data(), work, length, integer_work_.data(),
                       &integers, code, 1);
  });
  // The ranks must agree on every sign, to the last bit.
  comm.broadcast_sequence(diagonal_);
  // PxSTEDC overwrites the code of its iteration with that of the sorting that follows.
  const bool is_sound = are_eigenpairs(diagonal, off_diagonal, diagonal_, vectors_);
  return comm.all(info == 0 && is_sound);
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
  const Index tile = matrix_.grid().is_serial() ? 0 : matrix_.grid().tile();
  const Index panels = tile * (matrix_.local_rows() + matrix_.local_columns() + 3 * tile);
  with_workspace(std::max(blocked, panels), [&](T* work, const int* length, int* info) {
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

template bool are_eigenpairs(const Vector&, const Vector&, const Vector&,
                             const DenseMatrix<double>&);
template class SymmetricEigensolver<float>;
template class SymmetricEigensolver<double>;

}  // namespace blocksdp
