#include "linalg/dense/column_cholesky.hpp"

#include "linalg/dense/fortran.hpp"

namespace blocksdp {
namespace {

/// One tile of rows of the factor, and its effect on the columns after it.
template <class T>
class RowPanel {
 public:
  RowPanel(DenseMatrix<T>& s, Index first)
      : s_(s),
        grid_(s.grid()),
        first_(first),
        height_(static_cast<int>(std::min(grid_.tile(), s.rows() - first))),
        next_(first + height_),
        own_{grid_.local_columns(next_), s.local_columns() - grid_.local_columns(next_)},
        stride_(s.stride()) {}

  [[nodiscard]] bool eliminate() {
    const std::vector<T> corner = factor_corner();
    if (corner.empty()) return false;
    const auto count = static_cast<int>(own_.count);
    if (count > 0) {
      fortran::trsm<T>("L", "U", "T", "N", &height_, &count, &one, corner.data(), &height_,
                       s_.column(own_.first) + first_, &stride_, 1, 1, 1, 1);
    }
    gather_rows();
    if (count > 0) update(own_, next_);
    return true;
  }

 private:
  static constexpr T one = 1;
  static constexpr T minus_one = -1;

  [[nodiscard]] int owner(Index column) const {
    return Cyclic{grid_.tile(), grid_.comm().size()}.owner(column);
  }

  [[nodiscard]] std::vector<T> rows_of(Columns local) const {
    std::vector<T> rows(local.count * height_);
    for (Index k = 0; k < local.count; ++k) {
      std::copy_n(s_.column(local.first + k) + first_, height_, &rows[k * height_]);
    }
    return rows;
  }

  /// The factor of the tile on the diagonal, on every rank; empty if there is none.
  std::vector<T> factor_corner() {
    std::vector<T> corner;
    if (grid_.holds_column(first_)) {
      const Index local = grid_.local_columns(first_);
      int info = 0;
      fortran::potrf<T>("U", &height_, s_.column(local) + first_, &stride_, &info, 1);
      if (info == 0) corner = rows_of({local, height_});
    }
    grid_.comm().broadcast_sequence(corner, owner(first_));
    return corner;
  }

  void gather_rows() {
    const std::vector<T> by_rank = grid_.comm().concatenate(rows_of(own_));
    rows_.resize(by_rank.size());
    const T* source = by_rank.data();
    for (int rank = 0; rank < grid_.comm().size(); ++rank) {
      for (Index j = next_; j < s_.rows(); j += grid_.tile()) {
        if (owner(j) != rank) continue;
        const Index length = std::min(grid_.tile(), s_.rows() - j) * height_;
        std::copy_n(source, length, &rows_[(j - next_) * height_]);
        source += length;
      }
    }
  }

  /// Subtracts the panel's Gram matrix from whole tiles of columns, from row `top` to the diagonal.
  /// Halving them leaves a few large products.
  void update(Columns local, Index top) {
    const Index diagonal = grid_.global_column(local.first);
    const auto above = static_cast<int>(diagonal - top);
    const auto count = static_cast<int>(local.count);
    T* columns = s_.column(local.first);
    fortran::gemm<T>("T", "N", &above, &count, &height_, &minus_one,
                     &rows_[(top - next_) * height_], &height_, columns + first_, &stride_, &one,
                     columns + top, &stride_, 1, 1);
    if (local.count <= grid_.tile()) {
      return fortran::syrk<T>("U", "T", &count, &height_, &minus_one, columns + first_, &stride_,
                              &one, columns + diagonal, &stride_, 1, 1);
    }
    const Index half = (local.count + grid_.tile() - 1) / grid_.tile() / 2 * grid_.tile();
    update({local.first, half}, diagonal);
    update({local.first + half, local.count - half}, diagonal);
  }

  DenseMatrix<T>& s_;
  const ProcessGrid& grid_;
  Index first_;
  int height_;
  Index next_;
  Columns own_;  ///< This rank's columns after the panel's corner.
  int stride_;
  std::vector<T> rows_;  ///< The panel in all of those columns.
};

}  // namespace

template <class T>
bool factor_by_columns(DenseMatrix<T>& s, StopToken stop) {
  for (Index first = 0; first < s.rows(); first += s.grid().tile()) {
    stop.poll_after(square(static_cast<double>(s.rows() - first)) *
                    static_cast<double>(s.grid().tile()));
    if (!RowPanel<T>(s, first).eliminate()) return false;
  }
  return true;
}

template bool factor_by_columns(DenseMatrix<float>&, StopToken);
template bool factor_by_columns(DenseMatrix<double>&, StopToken);

}  // namespace blocksdp
