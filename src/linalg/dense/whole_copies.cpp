#include "linalg/dense/whole_copies.hpp"

#include <numbers>

namespace blocksdp {
namespace {

/// Calls `visit(j)` for a rank's columns.
template <class Visit>
void for_each_column_of(int rank, const ProcessGrid& grid, Index order, Visit visit) {
  const Cyclic cycle{grid.tile(), grid.comm().size()};
  for (Index local = 0; local < cycle.count(order, rank); ++local) visit(cycle.global(local, rank));
}

/// Returns what follows the column in the segment.
template <class T>
BLOCKSDP_VECTORISED double* add_column(const T* column, Index j, double factor, double* segment) {
  const double off_diagonal = factor * std::numbers::sqrt2;
#pragma omp simd
  for (Index i = 0; i < j; ++i) segment[i] += off_diagonal * column[i];
  segment[j] += factor * column[j];
  return segment + j + 1;
}

}  // namespace

bool suits_whole_copies(const ProcessGrid& grid) {
  return !grid.is_serial() && grid.along_column().size() == 1 &&
         grid.comm().size() <= most_ranks_with_copies;
}

const ProcessGrid& lone_grid() {
  static const ProcessGrid alone;
  return alone;
}

template <class From, class T>
void copy_whole(const DenseMatrix<From>& matrix, DenseMatrix<T>& whole) {
  const ProcessGrid& grid = matrix.grid();
  const Index rows = matrix.rows();
  whole.reshape(lone_grid(), rows, matrix.columns());
  for (int rank = 0; rank < grid.comm().size(); ++rank) {
    std::vector<T> part;
    if (rank == grid.comm().rank())
      part.assign(matrix.column(0), matrix.column(matrix.local_columns()));
    grid.comm().broadcast_sequence(part, rank);
    const T* source = part.data();
    for_each_column_of(rank, grid, matrix.columns(), [&](Index j) {
      std::copy_n(source, rows, whole.column(j));
      source += rows;
    });
  }
}

template <class T>
void load_whole_triangle(const ProcessGrid& grid, Index order, ConstSpan segment,
                         DenseMatrix<T>& whole, TriangleMessages<T>& messages) {
  messages.outgoing.assign(segment.begin(), segment.end());
  grid.comm().concatenate(messages.outgoing, messages.incoming);
  whole.reshape(lone_grid(), order, order);
  const T* source = messages.incoming.data();
  for (int rank = 0; rank < grid.comm().size(); ++rank) {
    for_each_column_of(rank, grid, order, [&](Index j) {
      T* column = whole.column(j);
#pragma omp simd
      for (Index i = 0; i < j; ++i) column[i] = source[i] * (std::numbers::sqrt2_v<T> / 2);
      column[j] = source[j];
      source += j + 1;
    });
  }
}

template <class T>
void add_whole_triangles(const ProcessGrid& grid, const DenseMatrix<T>& whole, double factor,
                         Span segment, TriangleMessages<T>& messages) {
  const Communicator& comm = grid.comm();
  const Index order = whole.rows();
  std::vector<T>& terms = messages.outgoing;
  terms.clear();
  terms.reserve(order * (order + 1) / 2 - std::ssize(segment));
  std::vector<Index> sent(comm.size());
  for (int rank = 0; rank < comm.size(); ++rank) {
    if (rank == comm.rank()) continue;
    for_each_column_of(rank, grid, order, [&](Index j) {
      terms.insert(terms.end(), whole.column(j), whole.column(j) + j + 1);
      sent[rank] += j + 1;
    });
  }
  std::vector<Index> received(comm.size(), std::ssize(segment));
  received[comm.rank()] = 0;
  comm.exchange(terms, sent, received, messages.incoming);

  double* target = segment.data();
  for_each_column_of(comm.rank(), grid, order, [&](Index j) {
    for (int other = 0; other + 1 < comm.size(); ++other) {
      const Index at = other * std::ssize(segment) + (target - segment.data());
      add_column(&messages.incoming[at], j, factor, target);
    }
    target = add_column(whole.column(j), j, factor, target);
  });
}

template void copy_whole(const DenseMatrix<float>&, DenseMatrix<float>&);
template void copy_whole(const DenseMatrix<double>&, DenseMatrix<float>&);
template void copy_whole(const DenseMatrix<double>&, DenseMatrix<double>&);
template void load_whole_triangle(const ProcessGrid&, Index, ConstSpan, DenseMatrix<float>&,
                                  TriangleMessages<float>&);
template void load_whole_triangle(const ProcessGrid&, Index, ConstSpan, DenseMatrix<double>&,
                                  TriangleMessages<double>&);
template void add_whole_triangles(const ProcessGrid&, const DenseMatrix<float>&, double, Span,
                                  TriangleMessages<float>&);
template void add_whole_triangles(const ProcessGrid&, const DenseMatrix<double>&, double, Span,
                                  TriangleMessages<double>&);

}  // namespace blocksdp
