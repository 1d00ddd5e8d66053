#include "linalg/dense/shared_matrix.hpp"

#include <array>
#include <cmath>

#include "linalg/dense/triangular.hpp"

namespace blocksdp {

ProcessGrid grid_for_shared_matrix(const Communicator& comm, Index order) {
  int rows = 1;
  for (int tried = 2; 4 * tried * tried <= comm.size(); ++tried) {
    if (comm.size() % tried == 0) rows = tried;
  }
  const int columns = comm.size() / rows;
  // Later columns are longer, so each rank takes many turns.
  constexpr Index turns = 16;
  Index tile = 16;
  while (tile < 128 && 2 * tile * turns * columns <= order) tile *= 2;
  return {comm, {tile, rows}, {tile, columns}};
}

template <class T>
SharedMatrix<T>::SharedMatrix(const ProcessGrid& grid, Partition rows, StopToken stop)
    : grid_(grid), rows_(std::move(rows)), stop_(stop) {
  matrix_.reshape(grid, rows_.total(), rows_.total());
  vector_.reshape(grid, rows_.total(), 1);
}

template <class T>
void SharedMatrix<T>::clear() {
  for (Index local = 0; local < matrix_.local_columns(); ++local) {
    std::fill_n(matrix_.column(local), grid_.local_rows(grid_.global_column(local) + 1), T{0});
  }
}

template <class T>
void SharedMatrix<T>::add(std::span<const WeightedColumn> columns) {
  std::array<double, 2> load{};
  for (const WeightedColumn& column : columns) {
    load[0] += static_cast<double>(column.rows.size());
    load[1] += square(static_cast<double>(column.rows.size()));
  }
  grid_.comm().sum_each(load);
  // Light columns travel to every rank. Heavy ones stay, and their products travel.
  const double entries = square(static_cast<double>(rows_.total()));
  if (!grid_.is_serial() && 8 * load[0] < entries && load[1] < 10 * entries) {
    return add_gathered(columns);
  }
  add_by_panels([&](Columns panel, T* sums) { add_outer_products(columns, panel, sums, stop_); });
}

template <class T>
void SharedMatrix<T>::add_gathered(std::span<const WeightedColumn> columns) {
  std::vector<int> own_rows;
  Vector own_values;
  std::vector<std::pair<Index, double>> own_headers;
  for (const auto& [rows, values, weight] : columns) {
    own_rows.insert(own_rows.end(), rows.begin(), rows.end());
    own_values.insert(own_values.end(), values.begin(), values.end());
    own_headers.emplace_back(std::ssize(rows), weight);
  }
  const Communicator& comm = grid_.comm();
  const std::vector<int> rows = comm.concatenate(own_rows);
  const Vector values = comm.concatenate(own_values);
  std::vector<Index> offsets(rows_.total());
  for (Index row = 0; row < rows_.total(); ++row) offsets[row] = row_offset(grid_, row);

  Index first = 0;
  for (const auto& [length, weight] : comm.concatenate(own_headers)) {
    for (Index q = first; q < first + length; ++q) {
      const Index column = column_offset(grid_, rows_.total(), rows[q]);
      for (Index p = first; column >= 0 && p <= q; ++p) {
        const Index row = offsets[rows[p]];
        if (row >= 0) data()[column + row] += static_cast<T>(weight * values[q] * values[p]);
      }
    }
    first += length;
  }
}

template <class T>
void SharedMatrix<T>::add_by_panels(const std::function<void(Columns, T*)>& add_own) {
  const Index order = rows_.total();
  if (grid_.is_serial()) return add_own({0, order}, data());
  const Index most_entries = std::max(Index{1} << 20, order * order / (4 * grid_.comm().size()));
  std::vector<T> sums;
  for (Columns panel; panel.end() < order;) {
    panel = {panel.end(), 1};
    while (panel.end() < order && (panel.count + 1) * (panel.end() + 1) <= most_entries)
      ++panel.count;
    sums.assign(panel.count * panel.end(), 0);
    add_own(panel, sums.data());
    stop_.poll();
    grid_.comm().sum_each(std::span(sums));
    for (Index j = panel.first; j < panel.end(); ++j) {
      if (!grid_.holds_column(j)) continue;
      T* target = matrix_.column(grid_.local_columns(j));
      const T* source = &sums[(j - panel.first) * panel.end()];
      grid_.for_each_row(j + 1, [&](Index local, Index i) { target[local] += source[i]; });
    }
  }
}

template <class T>
bool SharedMatrix<T>::factor(double relative, double absolute) {
  stop_.poll();
  bool is_finite = true;
  matrix_.for_each_on_diagonal([&](Index /*j*/, T& entry) {
    entry = static_cast<T>(entry * (1 + relative) + absolute);
    if (entry == 0) entry = 1;
    is_finite = is_finite && std::isfinite(entry);
  });
  return grid_.comm().all(is_finite) && factor_cholesky(matrix_, stop_);
}

template <class T>
void SharedMatrix<T>::solve(ConstSpan right_side, Span solution) {
  const Communicator& comm = grid_.comm();
  Vector whole = comm.concatenate(Vector(right_side.begin(), right_side.end()));
  // A residual can be too small for single precision.
  const double size = norm(comm, right_side);
  const double unit = size > 0 ? size : 1;
  const Index length = vector_.local_columns() > 0 ? rows_.total() : 0;
  T* own = vector_.column(0);
  grid_.for_each_row(length,
                     [&](Index local, Index i) { own[local] = static_cast<T>(whole[i] / unit); });
  solve_triangular(matrix_, Triangular::transpose, vector_);
  solve_triangular(matrix_, Triangular::factor, vector_);
  std::ranges::fill(whole, 0);
  grid_.for_each_row(length, [&](Index local, Index i) { whole[i] = unit * own[local]; });
  comm.sum_each(whole);
  std::copy_n(whole.begin() + rows_.begin(), solution.size(), solution.begin());
}

template class SharedMatrix<float>;
template class SharedMatrix<double>;

}  // namespace blocksdp
