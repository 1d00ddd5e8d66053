#include "linalg/dense/triangular.hpp"

#include "blocksdp/error.hpp"
#include "linalg/dense/column_cholesky.hpp"
#include "linalg/dense/fortran.hpp"

namespace blocksdp {
namespace {

constexpr int origin = 1;

void require_accepted(int info) {
  if (info < 0) throw Error("LAPACK refused an argument of a Cholesky factorisation");
}

/// The steps of a right-looking factorisation, for the `width` rows from `first` on.
template <class T>
struct Panel {
  DenseMatrix<T>& s;
  int first;
  int width;

  [[nodiscard]] T* at(int i, int j) const { return s.column(j) + i; }

  [[nodiscard]] bool factor_diagonal_block() const {
    int info = 0;
    if (s.grid().is_serial()) {
      const int stride = s.stride();
      fortran::potrf<T>("U", &width, at(first, first), &stride, &info, 1);
      require_accepted(info);
      return info == 0;
    }
    const int corner = first + 1;
    fortran::ppotrf<T>("U", &width, s.column(0), &corner, &corner, s.descriptor().data(), &info, 1);
    require_accepted(info);
    return s.grid().comm().all(info == 0);
  }

  /// U₁₂ = U₁₁⁻ᵀS₁₂, then S₂₂ ← S₂₂ − U₁₂ᵀU₁₂
  void update_the_rest() const {
    constexpr T one = 1;
    constexpr T minus_one = -1;
    const int next = first + width;
    const int rest = static_cast<int>(s.rows()) - next;
    if (rest == 0) return;
    if (s.grid().is_serial()) {
      const int stride = s.stride();
      fortran::trsm<T>("L", "U", "T", "N", &width, &rest, &one, at(first, first), &stride,
                       at(first, next), &stride, 1, 1, 1, 1);
      fortran::syrk<T>("U", "T", &rest, &width, &minus_one, at(first, next), &stride, &one,
                       at(next, next), &stride, 1, 1);
      return;
    }
    const std::array<int, 9> shape = s.descriptor();
    const int corner = first + 1;
    const int beyond = next + 1;
    T* data = s.column(0);
    fortran::ptrsm<T>("L", "U", "T", "N", &width, &rest, &one, data, &corner, &corner, shape.data(),
                      data, &corner, &beyond, shape.data());
    fortran::psyrk<T>("U", "T", &rest, &width, &minus_one, data, &corner, &beyond, shape.data(),
                      &one, data, &beyond, &beyond, shape.data());
  }
};

/// Whole tiles, and a fraction of a second of a rank's work while that leaves BLAS at full speed.
Index panel_width(const ProcessGrid& grid, Index remaining) {
  constexpr double flops_between_polls = 2e10;
  const double affordable =
      flops_between_polls * grid.comm().size() / square(static_cast<double>(remaining));
  if (3 * affordable >= static_cast<double>(remaining)) return remaining;
  const Index width = std::clamp(static_cast<Index>(affordable), Index{128}, Index{256});
  return std::min(remaining, (width + grid.tile() - 1) / grid.tile() * grid.tile());
}

template <class T, class Visit>
void for_each_mirrored_pair(DenseMatrix<T>& a, Visit visit) {
  constexpr Index band = 16;  // Rows whose cache lines stay at hand.
  const Index n = a.rows();
  T* entries = a.column(0);
  for (Index first = 0; first < n; first += band) {
    for (Index j = first; j < n; ++j) {
      const Index end = std::min(first + band, j);
      for (Index i = first; i < end; ++i) visit(entries[j * n + i], entries[i * n + j]);
    }
  }
}

}  // namespace

template <class T>
bool factor_cholesky(DenseMatrix<T>& s, StopToken stop) {
  if (holds_whole_columns(s.grid())) return factor_by_columns(s, stop);
  for (Index first = 0; first < s.rows();) {
    if (first > 0) stop.poll();
    const Index width = panel_width(s.grid(), s.rows() - first);
    const Panel<T> panel{s, static_cast<int>(first), static_cast<int>(width)};
    if (!panel.factor_diagonal_block()) return false;
    panel.update_the_rest();
    first += width;
  }
  return true;
}

template <class T>
void solve_triangular(const DenseMatrix<T>& u, Triangular which, DenseMatrix<T>& b) {
  constexpr T one = 1;
  const char* mode = which == Triangular::transpose ? "T" : "N";
  const auto order = static_cast<int>(u.rows());
  const auto columns = static_cast<int>(b.columns());
  const int u_stride = u.stride();
  const int b_stride = b.stride();
  if (u.grid().is_serial() && columns == 1) {
    fortran::trsv<T>("U", mode, "N", &order, u.column(0), &u_stride, b.column(0), &origin, 1, 1, 1);
  } else if (u.grid().is_serial()) {
    fortran::trsm<T>("L", "U", mode, "N", &order, &columns, &one, u.column(0), &u_stride,
                     b.column(0), &b_stride, 1, 1, 1, 1);
  } else if (columns == 1) {
    fortran::ptrsv<T>("U", mode, "N", &order, u.column(0), &origin, &origin, u.descriptor().data(),
                      b.column(0), &origin, &origin, b.descriptor().data(), &origin);
  } else {
    fortran::ptrsm<T>("L", "U", mode, "N", &order, &columns, &one, u.column(0), &origin, &origin,
                      u.descriptor().data(), b.column(0), &origin, &origin, b.descriptor().data());
  }
}

void invert_from_factor(DenseMatrix<double>& u) {
  const auto order = static_cast<int>(u.rows());
  const int stride = u.stride();
  int info = 0;
  if (u.grid().is_serial()) {
    fortran::dpotri_("U", &order, u.column(0), &stride, &info, 1);
  } else {
    fortran::pdpotri_("U", &order, u.column(0), &origin, &origin, u.descriptor().data(), &info, 1);
  }
  if (info != 0) throw Error("LAPACK could not invert a matrix from its Cholesky factor");
}

void apply_similarity(const DenseMatrix<double>& u, DenseMatrix<double>& b) {
  constexpr double one = 1;
  const auto n = static_cast<int>(u.rows());
  fortran::dtrmm_("L", "U", "N", "N", &n, &n, &one, u.column(0), &n, b.column(0), &n, 1, 1, 1, 1);
  fortran::dtrsm_("R", "U", "N", "N", &n, &n, &one, u.column(0), &n, b.column(0), &n, 1, 1, 1, 1);
}

void transpose(DenseMatrix<double>& a) {
  for_each_mirrored_pair(a, [](double& upper, double& lower) { std::swap(upper, lower); });
}

void add_transpose(DenseMatrix<double>& a) {
  for_each_mirrored_pair(a, [](double& upper, double lower) { upper += lower; });
  a.for_each_on_diagonal([](Index /*j*/, double& entry) { entry *= 2; });
}

template <class T>
void mirror_upper_triangle(DenseMatrix<T>& s, DenseMatrix<T>& scratch) {
  const Index n = s.rows();
  if (s.grid().is_serial()) {
    return for_each_mirrored_pair(s, [](T& upper, T& lower) { lower = upper; });
  }
  constexpr T one = 1;
  constexpr T zero = 0;
  const auto order = static_cast<int>(n);
  const std::array<int, 9> shape = s.descriptor();
  scratch.reshape(s.grid(), n, n);
  fortran::ptran<T>(&order, &order, &one, s.column(0), &origin, &origin, shape.data(), &zero,
                    scratch.column(0), &origin, &origin, shape.data());
  for (Index local = 0; local < s.local_columns(); ++local) {
    const Index above = s.grid().local_rows(s.grid().global_column(local) + 1);
    std::copy(scratch.column(local) + above, scratch.column(local) + s.local_rows(),
              s.column(local) + above);
  }
}

template void mirror_upper_triangle(DenseMatrix<float>&, DenseMatrix<float>&);
template void mirror_upper_triangle(DenseMatrix<double>&, DenseMatrix<double>&);
template bool factor_cholesky(DenseMatrix<float>&, StopToken);
template bool factor_cholesky(DenseMatrix<double>&, StopToken);
template void solve_triangular(const DenseMatrix<float>&, Triangular, DenseMatrix<float>&);
template void solve_triangular(const DenseMatrix<double>&, Triangular, DenseMatrix<double>&);

}  // namespace blocksdp
